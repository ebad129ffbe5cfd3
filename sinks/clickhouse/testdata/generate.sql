-- Ninety days of a busy shop, from 2026-04-01: TRACES priced carts with 2.5 decisions each.
-- A quarter are orders, by shoppers with ten carts each. All are in an experiment, and a week has a canary.
CREATE VIEW generated AS
WITH
    cityHash64(number) AS dice,
    cityHash64(number, 1) % intDiv(TRACES, 10) AS shopper,
    concat('promotion-', toString(dice % 150)) AS automatic,
    150 + intDiv(dice, 1000) % 50 AS coupon,
    intDiv(dice, 7) % 5 = 0 AS has_coupon,
    toDecimal128(20 + intDiv(dice, 11) % 30000 / 100, 2) AS price
SELECT
    number AS n, number % 4 = 0 AS booked, if(booked, 'booked', 'quote') AS status,
    addMilliseconds(toDateTime64('2026-04-01', 3, 'UTC'), intDiv(number * 90 * 86400000, TRACES)) AS received_at, received_at AS occurred_at,
    hex(sipHash128(number)) AS trace_id, concat('cart-', toString(number)) AS cart_id, if(booked, concat('order-', toString(number)), '') AS order_id,
    concat('customer-', toString(shopper)) AS customer_id, if(shopper % 2 = 0, lower(hex(SHA256(customer_id))), '') AS email_hash,
    received_at >= toDateTime('2026-06-01', 'UTC') AND received_at < toDateTime('2026-06-08', 'UTC') AND shopper % 4 = 0 AS canary,
    if(canary OR received_at >= toDateTime('2026-06-08', 'UTC'), 'v2', 'v1') AS rule_version,
    if(shopper % 11 = 0, 'EUR', 'USD') AS currency,
    arraySlice([automatic, concat('promotion-', toString(coupon))], 1, 1 + has_coupon) AS promotions,
    arraySlice([concat('campaign-', toString(dice % 150 % 20)), concat('campaign-', toString(coupon % 20))], 1, 1 + has_coupon) AS campaigns,
    arraySlice(['', concat('CODE', toString(if(coupon < 190, coupon, number)))], 1, 1 + has_coupon) AS codes,
    arraySlice(['cart', 'coupon'], 1, 1 + has_coupon) AS stages,
    arraySlice([price / 10, toDecimal128(5, 2)], 1, 1 + has_coupon) AS amounts, arrayMap(amount -> amount * 0, amounts) AS gift_values,
    price AS subtotal, arraySum(amounts) AS discount_total, subtotal - discount_total AS total, total AS revenue, total AS costed_revenue, price / 2 AS cost,
    ['free-ship'] AS experiments, [if(cityHash64(shopper) % 2 = 0, 'control', 'treatment')] AS variants,
    map('country', ['DE', 'FR', 'GB', 'US'][1 + shopper % 4]) AS facts, if(shopper % 5 = 0, ['vip'], []) AS segments
FROM numbers(TRACES);

INSERT INTO raw_traces (* EXCEPT (quote_mismatch, exact, tax_total, event, trace_key, shopper_key, email_key, stored_at, event_phrases, event_values, weight))
SELECT booked, received_at, occurred_at, trace_id, status, cart_id, order_id, customer_id, email_hash, rule_version, canary, currency,
    subtotal, discount_total, total, revenue, costed_revenue, cost, promotions, campaigns, codes, stages, amounts, gift_values, experiments, variants,
    booked, 0, facts, segments, arrayFilter(code -> code != '', codes), '', 0
FROM generated;

-- An order has 1 to 7 lines of 4,000 products. Its discounts fall on the first, which is sold below cost now and then.
INSERT INTO raw_entries (* EXCEPT (trace_key, stored_at))
WITH
    kind != 'booking' AS is_reversal, if(is_reversal, -1, 1) AS sign, range(1, 2 + trace_key % 7) AS lines,
    arrayMap(line -> cityHash64(trace_key, line) % 4000, lines) AS products,
    sign * toInt64(100 * t.subtotal) AS listed, sign * toInt64(100 * t.total) AS paid, sign * toInt64(100 * t.cost) AS spent,
    arrayMap(amount -> sign * toInt64(100 * amount), t.amounts) AS shares,
    arrayMap(line -> intDiv(listed, toInt64(length(lines))) + (line = 1) * (listed % toInt64(length(lines))), lines) AS subtotals,
    arrayMap(line -> intDiv(spent, toInt64(length(lines))) + (line = 1) * (spent % toInt64(length(lines))), lines) AS costs,
    arrayMap((line, subtotal) -> subtotal - (line = 1) * (listed - paid), lines, subtotals) AS revenues
SELECT is_reversal, received_at, occurred_at, received_at, occurred_at, kind, if(is_reversal, trace_id, ''), order_id, trace_id, currency, 0.01, false,
    paid, listed - paid, paid, paid, spent, 0, promotions, campaigns, codes, shares, arrayMap(share -> 0, shares) AS none, none,
    lines, arrayMap(line -> toString(line), lines), arrayMap(product -> concat('SKU-', toString(product)), products),
    arrayMap(product -> [concat('category-', toString(product % 30))], products), arrayMap(product -> [7000000, 19000000][1 + product % 2], products),
    arrayMap(line -> true, lines), arrayMap(line -> sign * 1000, lines), subtotals, revenues, arrayMap(line -> 0, lines), costs,
    arrayMap((revenue, cost) -> sign * greatest(sign * (cost - revenue), 0), revenues, costs),
    arrayMap(line -> if(line = 1, range(length(shares)), []), lines), arrayMap(line -> if(line = 1, shares, []), lines)
FROM raw_traces AS t
ARRAY JOIN multiIf(trace_key % 40 = 0, ['booking', 'cancellation'], trace_key % 20 = 0, ['booking', 'return'], ['booking']) AS kind
WHERE booked;

INSERT INTO raw_decisions (* EXCEPT (trace_key, shopper_key, outcome_key, stored_at, weight))
WITH position <= length(promotions) AS won, NOT won AND cityHash64(trace_key, position) % 10 = 0 AS unknown
SELECT booked, received_at, occurred_at, trace_id, position, cart_id, customer_id, rule_version, canary, currency,
    multiIf(won, promotions[position], unknown, '', concat('promotion-', toString((trace_key + position) % 190))),
    multiIf(won, codes[position], unknown, left(trace_id, 8), ''),
    multiIf(won, 'SELECTED', unknown, 'NO_MATCH', 'BLOCKED'), multiIf(won, 'FINAL_WINNER', unknown, 'UNKNOWN_CODE', 'BETTER_DEAL_CHOSEN'),
    amounts[1], if(won OR unknown, [], [promotions[1]])
FROM raw_traces ARRAY JOIN range(1, 3 + toUInt64(substring(cart_id, 6)) % 2) AS position;

-- One order in twenty comes back: half are cancelled, half returned.
INSERT INTO raw_refunds (* EXCEPT (event, stored_at))
SELECT received_at, occurred_at, trace_id, trace_id, order_id, if(trace_key % 40 = 0, '', 'return'), currency, total, discount_total, revenue, costed_revenue, cost, 0, true
FROM raw_traces WHERE booked AND trace_key % 20 = 0;

INSERT INTO raw_applied_discounts (* EXCEPT stored_at)
SELECT kind, occurred_at, received_at, hex(sipHash128(order_id, promotion, kind)), order_id, if(kind = 'redeemed' OR trace_key % 40 = 0, '', 'return'),
    trace_id, promotion, campaign, code, customer_id, rule_version, currency, if(kind = 'redeemed', amount, -amount), 0, 0, 0
FROM raw_traces
ARRAY JOIN promotions AS promotion, campaigns AS campaign, codes AS code, amounts AS amount
ARRAY JOIN if(trace_key % 20 = 0, ['redeemed', 'reversed'], ['redeemed']) AS kind
WHERE booked;

INSERT INTO raw_activity (event_id, received_at, occurred_at, kind, code, customer_id, channel)
SELECT hex(sipHash128(number)), addSeconds(toDateTime('2026-04-01', 'UTC'), number % (90 * 86400)) AS at, at, if(number % 3 = 0, 'viewed', 'distributed'),
    concat('CODE', toString(150 + number % 40)), concat('customer-', toString(cityHash64(number) % intDiv(TRACES, 10))), ['email', 'sms', 'app'][1 + number % 7 % 3]
FROM numbers(intDiv(TRACES, 10));

INSERT INTO raw_dead_letters (received_at, source_topic, source_offset, reason, message)
SELECT received_at, 'cart-updated', trace_key % 1000000000, 'INVALID_FIELD', 'lines[0].quantity is negative' FROM raw_traces WHERE trace_key % 500 = 0;

INSERT INTO raw_alerts SELECT 'leak', 1, '{"kind": "redemption_spike", "status": "firing", "started_at": "2026-06-02T10:00:00Z"}';

-- The last day is delivered again.
INSERT INTO raw_traces SELECT * FROM raw_traces WHERE received_at >= toDateTime('2026-06-29', 'UTC');

INSERT INTO raw_decisions SELECT * FROM raw_decisions WHERE received_at >= toDateTime('2026-06-29', 'UTC');
