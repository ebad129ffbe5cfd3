-- Views keep the columns that they had, in their places. New ones come last.

CREATE {{newView "traces"}} AS
SELECT * EXCEPT (stored_at, itemized, event_phrases, event_values) REPLACE (whole_event AS event) FROM raw_traces FINAL;

CREATE {{newView "decisions"}} AS SELECT * EXCEPT stored_at FROM raw_decisions FINAL;

CREATE {{newView "applied_discounts"}} AS SELECT * EXCEPT stored_at FROM raw_applied_discounts FINAL;

CREATE {{newView "refunds"}} AS SELECT * EXCEPT (stored_at, itemized, amendment) FROM raw_refunds FINAL WHERE amendment = 0;

{{define "pending"}}raw_refunds FINAL WHERE NOT itemized{{end}}
{{define "of_pending"}}(SELECT count() FROM {{template "pending"}}) > 0 AND order_id IN (SELECT order_id FROM {{template "pending"}}){{end}}

-- What each cancellation, return and amendment took from its order, as positive amounts.
-- One that the journal lacks as yet, such as an older sink's, has its order looked up here. Usually there is none.
CREATE {{newView "reversals"}} AS
SELECT
    order_received_at, order_occurred_at, trace_key, toString(kind) AS kind,
    -e.total * minor_unit AS amount, -e.discount * minor_unit AS discount, -e.revenue * minor_unit AS revenue,
    -e.costed_revenue * minor_unit AS costed_revenue, -e.cost * minor_unit AS cost, -e.shipping * minor_unit AS shipping,
    arrayMap(minor -> -minor * minor_unit, e.amounts) AS amounts, arrayMap(minor -> -minor * minor_unit, e.gift_values) AS gift_values
FROM raw_entries AS e FINAL
WHERE is_reversal AND id NOT IN (SELECT id FROM {{template "pending"}})
UNION ALL
SELECT
    o.received_at, o.occurred_at, o.trace_key, multiIf(r.amendment > 0, 'amendment', r.return_id = '', 'cancellation', 'return'),
    r.amount, r.discount, r.revenue, r.costed_revenue, r.cost,
    toDecimal128OrZero(JSONExtractString(r.event, 'shipping'), 4) - toDecimal128OrZero(JSONExtractString(r.event, 'shipping_tax'), 4),
    arrayMap(promotion -> d.amounts[promotion], o.promotions), arrayMap(promotion -> d.gift_values[promotion], o.promotions)
FROM (
    SELECT DISTINCT received_at, occurred_at, trace_key, trace_id, order_id, CAST(promotions, 'Array(String)') AS promotions
    FROM raw_traces WHERE booked AND {{template "of_pending"}}
) AS o
JOIN (SELECT * FROM {{template "pending"}}) AS r ON o.order_id = r.order_id
LEFT JOIN (
    SELECT trace_id, return_id, sumMap(map(toString(promotion), -amount)) AS amounts, sumMap(map(toString(promotion), -gift_value)) AS gift_values
    FROM raw_applied_discounts FINAL WHERE kind = 'reversed' AND {{template "of_pending"}} GROUP BY trace_id, return_id
) AS d ON o.trace_id = d.trace_id AND r.return_id = d.return_id
WHERE r.trace_id = o.trace_id OR r.trace_id = ''
SETTINGS join_use_nulls = 0;

{{/* The times are among the join's keys, so that a condition on either reaches both sides. */}}
{{define "with_reversals"}}
FROM (SELECT * FROM traces WHERE booked) AS o
LEFT JOIN (
    SELECT order_received_at, order_occurred_at, trace_key AS reversed_key,
        max(kind = 'cancellation') AS is_cancelled, max(kind = 'amendment') AS is_replaced,
        sum(amount) AS amount_back, sum(discount) AS discount_back, sum(revenue) AS revenue_back,
        sum(costed_revenue) AS costed_revenue_back, sum(cost) AS cost_back, sum(shipping) AS shipping_back,
        sumForEach(amounts) AS amounts_back, sumForEach(gift_values) AS gift_values_back
    FROM reversals GROUP BY order_received_at, order_occurred_at, reversed_key
) AS r ON o.received_at = r.order_received_at AND o.occurred_at = r.order_occurred_at AND o.trace_key = r.reversed_key
{{- end}}
{{define "net_revenue"}}if(r.is_cancelled, 0, o.revenue - r.revenue_back){{end}}
{{define "net_costed_revenue"}}if(r.is_cancelled, 0, o.costed_revenue - r.costed_revenue_back){{end}}
{{define "net_margin"}}if(r.is_cancelled, 0, o.costed_revenue - r.costed_revenue_back - (o.cost - r.cost_back)){{end}}

-- An order in its latest version, and what is left of it after its cancellation and returns.
CREATE {{newView "orders"}} AS
SELECT
    o.* EXCEPT (booked, status, event, amendment, facts, segments, entered_codes, mailbox_hash, shipping_discount, weight),
    toBool(r.is_cancelled) AS cancelled,
    r.amount_back AS refunded,
    o.total - r.amount_back AS net_total,
    o.discount_total - r.discount_back AS net_discount,
    {{template "net_revenue"}} AS net_revenue,
    {{template "net_costed_revenue"}} AS net_costed_revenue,
    {{template "net_margin"}} AS net_margin,
    o.amendment AS amendment, o.facts AS facts, o.segments AS segments,
    if(r.is_cancelled, 0, o.shipping_discount + r.shipping_back) AS net_free_shipping,
    arrayMap((amount, back) -> amount - back, o.amounts, arrayResize(r.amounts_back, length(o.amounts))) AS net_amounts
{{template "with_reversals"}}
WHERE NOT r.is_replaced
SETTINGS join_use_nulls = 0;

-- One promotion in one order. Its net figures belong to the order's date, whenever the goods came back.
CREATE {{newView "redemptions"}} AS
SELECT
    received_at, occurred_at, trace_id, order_id, customer_id, shopper_key, rule_version, canary, currency,
    promotion, campaign, code, stage, amount, gift_value, toBool(place_in_campaign = 1) AS first_of_campaign,
    {{template "net_revenue"}} AS order_revenue,
    {{template "net_costed_revenue"}} AS order_costed_revenue,
    {{template "net_margin"}} AS order_margin,
    toBool(r.is_cancelled) AS cancelled,
    amount - r.amounts_back[place] AS net_amount,
    gift_value - r.gift_values_back[place] AS net_gift_value,
    facts, segments, trace_key, email_key
{{template "with_reversals"}}
ARRAY JOIN promotions AS promotion, campaigns AS campaign, codes AS code, stages AS stage, amounts AS amount, gift_values AS gift_value,
    arrayEnumerateUniq(campaigns) AS place_in_campaign, arrayEnumerate(promotions) AS place
WHERE NOT r.is_replaced
SETTINGS join_use_nulls = 0;

{{define "of_the_line"}}order_received_at AS received_at, order_occurred_at AS occurred_at, order_id, trace_id, currency,
    position, line_id, sku, categories, toBool(position = 0) AS is_shipping, toDecimal128(rate, 6) / 1000000 AS tax_rate{{end}}
{{define "line_key"}}order_received_at, order_occurred_at, order_id, trace_id, currency, position, line_id, sku, categories, rate{{end}}
{{define "line_arrays"}}line_positions AS position, line_ids AS line_id, line_skus AS sku, line_categories AS categories, line_tax_rates AS rate{{end}}

-- The lines of the orders view, with a row for shipping where there was a charge. Each amount sums to the order's.
CREATE {{newView "order_lines"}} AS
SELECT
    {{template "of_the_line"}},
    toBool(max(has_cost)) AS cost_known,
    toDecimal128(sumIf(thousandths, NOT is_reversal), 3) / 1000 AS quantity,
    sumIf(before_discounts * minor_unit, NOT is_reversal AND position > 0) AS subtotal,
    sumIf(arraySum(shares) * minor_unit, NOT is_reversal) AS discount,
    sumIf(taxed * minor_unit, NOT is_reversal) AS tax,
    sumIf((earned + taxed) * minor_unit, NOT is_reversal) AS total,
    sumIf(earned * minor_unit, NOT is_reversal AND position > 0) AS revenue,
    sumIf(spent * minor_unit, NOT is_reversal) AS cost,
    toDecimal128(sum(thousandths), 3) / 1000 AS net_quantity,
    sum(arraySum(shares) * minor_unit) AS net_discount,
    sum(taxed * minor_unit) AS net_tax,
    sum((earned + taxed) * minor_unit) AS net_total,
    sumIf(earned * minor_unit, position > 0) AS net_revenue,
    sum(spent * minor_unit) AS net_cost,
    if(cost_known, net_revenue - net_cost, NULL) AS net_margin,
    toBool(max(e.estimated)) AS estimated
FROM raw_entries AS e FINAL
ARRAY JOIN {{template "line_arrays"}}, line_have_costs AS has_cost, line_quantities AS thousandths, line_subtotals AS before_discounts,
    line_revenues AS earned, line_taxes AS taxed, line_costs AS spent, line_shares AS shares
GROUP BY {{template "line_key"}}
HAVING NOT min(is_reversal) AND NOT max(kind = 'amendment') AND max(line_id != '' OR before_discounts != 0 OR earned != 0);

-- Each promotion's share of each line. The shares sum to the line's discount, and to the redemption's amount.
CREATE {{newView "line_discounts"}} AS
SELECT
    {{template "of_the_line"}},
    promotions[place + 1] AS promotion, campaigns[place + 1] AS campaign, codes[place + 1] AS code,
    sumIf(share * minor_unit, NOT is_reversal) AS amount,
    sum(share * minor_unit) AS net_amount,
    toBool(max(e.estimated)) AS estimated
FROM (
    SELECT {{template "line_key"}}, is_reversal, kind, minor_unit, estimated, promotions, campaigns, codes, places, shares
    FROM raw_entries FINAL ARRAY JOIN {{template "line_arrays"}}, line_promotions AS places, line_shares AS shares
) AS e
ARRAY JOIN places AS place, shares AS share
GROUP BY {{template "line_key"}}, promotion, campaign, code
HAVING NOT min(is_reversal) AND NOT max(kind = 'amendment');

-- What the accounts add up: each booking and, as negative amounts, each reversal, on its own date.
CREATE {{newView "journal"}} AS
SELECT
    received_at, occurred_at, kind, order_id, trace_id, id AS refund_id, currency,
    e.total * minor_unit AS total, e.discount * minor_unit AS discount, e.revenue * minor_unit AS revenue,
    e.shipping * minor_unit AS shipping, (e.total - e.revenue - e.shipping) * minor_unit AS tax, estimated
FROM raw_entries AS e FINAL;

-- Each pause of a promotion, a campaign or a code. One that is in force has no resumed_at.
CREATE {{newView "pauses"}} AS
SELECT scope, id, changed_at AS paused_at, changed_by AS paused_by, message, resumed_at, resumed_by
FROM (
    SELECT *, leadInFrame(toNullable(changed_at)) OVER next AS resumed_at, leadInFrame(changed_by) OVER next AS resumed_by
    FROM raw_pauses FINAL
    WINDOW next AS (PARTITION BY scope, id ORDER BY sequence ROWS BETWEEN CURRENT ROW AND 1 FOLLOWING)
)
WHERE paused;

{{define "is_paused"}}p.{{.}} IN (SELECT id FROM pauses WHERE scope = '{{.}}' AND resumed_at IS NULL){{end}}
CREATE {{newView "promotion_uses"}} AS
SELECT
    p.promotion AS promotion, p.name AS name, p.campaign AS campaign, p.priority AS priority,
    multiIf(NOT p.enabled, 'disabled', p.ends <= now(), 'ended',
        {{template "is_paused" "promotion"}} OR {{template "is_paused" "campaign"}}, 'paused',
        p.starts > now(), 'scheduled', uses_left = 0, 'used up', 'active') AS state,
    p.starts AS starts, p.ends AS ends, p.resets AS resets, p.use_limit AS use_limit,
    toInt64(sumIf(s.booked_uses - if(p.release_on_cancel, s.cancelled_uses, 0), CASE resets
        WHEN 'daily' THEN day = today
        WHEN 'weekly' THEN toMonday(day) = toMonday(today)
        WHEN 'monthly' THEN toStartOfMonth(day) = toStartOfMonth(today)
        ELSE true END)) AS uses,
    if(use_limit IS NULL, NULL, greatest(use_limit - uses, 0)) AS uses_left
FROM promotions AS p
LEFT JOIN daily_spend AS s ON p.promotion = s.promotion
GROUP BY promotion, name, campaign, priority, p.enabled, starts, ends, resets, use_limit
SETTINGS join_use_nulls = 0;
