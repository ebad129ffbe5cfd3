-- A sink of schema 9 may still be writing, so every new column has a default that is right for its rows.

-- A trace's text is kept as phrases that recur, such as a product's line, with the values that vary cut out of them.
-- Older rows, and those of an erased customer, have the text in event instead. The sink fills the columns that default to a part of it.
{{alter "raw_traces"}}
    ADD COLUMN IF NOT EXISTS event_phrases Array(LowCardinality(String)) CODEC(ZSTD(3)),
    ADD COLUMN IF NOT EXISTS event_values Array(String) CODEC(ZSTD(3)),
    ADD COLUMN IF NOT EXISTS whole_event String ALIAS {{wholeEvent}},
    ADD COLUMN IF NOT EXISTS itemized Bool DEFAULT false,
    ADD COLUMN IF NOT EXISTS amendment Int64 DEFAULT JSONExtractInt({{wholeEvent}}, 'amendment') CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS facts Map(LowCardinality(String), LowCardinality(String)) DEFAULT mapApply(
        (name, value) -> (name, if(startsWith(value, '"'), JSONExtractString(value), value)),
        CAST(JSONExtractKeysAndValuesRaw({{wholeEvent}}, 'input', 'facts'), 'Map(String, String)')) CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS segments Array(LowCardinality(String))
        DEFAULT JSONExtract({{wholeEvent}}, 'input', 'customer', 'segments', 'Array(String)') CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS entered_codes Array(String) DEFAULT JSONExtract({{wholeEvent}}, 'input', 'coupons', 'Array(String)') CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS mailbox_hash String DEFAULT JSONExtractString({{wholeEvent}}, 'input', 'customer', 'mailbox_hash') CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS shipping_discount {{money}} DEFAULT
        arraySum(arrayMap(discount -> toDecimal128OrZero(JSONExtractString(discount, 'shipping'), 4), JSONExtractArrayRaw({{wholeEvent}}, 'discounts'))) * 100
        / (100 + toDecimal128OrZero(JSONExtractString({{wholeEvent}}, 'input', 'shipping', 'tax_rate'), 4) * JSONExtractBool({{wholeEvent}}, 'input', 'prices_include_tax'))
        CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS weight UInt32 DEFAULT 1 CODEC(ZSTD(1)),
    ADD INDEX IF NOT EXISTS by_itemized itemized TYPE minmax GRANULARITY 1,
    ADD INDEX IF NOT EXISTS by_stored_at stored_at TYPE minmax GRANULARITY 1,
    ADD INDEX IF NOT EXISTS by_cart_id cart_id TYPE bloom_filter(0.001) GRANULARITY 1,
    ADD INDEX IF NOT EXISTS by_customer_id customer_id TYPE bloom_filter(0.001) GRANULARITY 1,
    ADD INDEX IF NOT EXISTS by_email_hash email_hash TYPE bloom_filter(0.001) GRANULARITY 1,
    ADD INDEX IF NOT EXISTS by_mailbox_hash mailbox_hash TYPE bloom_filter(0.001) GRANULARITY 1,
    ADD INDEX IF NOT EXISTS by_entered_codes entered_codes TYPE bloom_filter(0.001) GRANULARITY 1,
    {{compress "ZSTD(1)" "trace_id" "cart_id" "order_id" "customer_id" "email_hash" "promotions" "campaigns" "codes" "stages" "gift_values"}},
    {{compress "GCD, ZSTD(1)" "subtotal" "discount_total" "tax_total" "total" "revenue" "costed_revenue" "cost" "amounts"}};

{{alter "raw_decisions"}}
    ADD COLUMN IF NOT EXISTS weight UInt32 DEFAULT 1 CODEC(ZSTD(1)),
    {{compress "ZSTD(1)" "trace_id" "position" "cart_id" "customer_id" "promotion" "status" "reason" "lost_to" "trace_key" "shopper_key" "outcome_key"}},
    {{compress "Delta, ZSTD(1)" "received_at" "occurred_at"}},
    {{compress "GCD, ZSTD(1)" "would_save"}};

{{alter "raw_applied_discounts"}}
    ADD COLUMN IF NOT EXISTS amendment Int64 DEFAULT 0 CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS from_balance {{money}} DEFAULT 0 CODEC(ZSTD(1)),
    {{compress "ZSTD(1)" "id" "promotion" "order_id" "trace_id" "customer_id" "amount" "gift_value"}};

{{alter "raw_refunds"}}
    ADD COLUMN IF NOT EXISTS amendment Int64 DEFAULT JSONExtractInt(event, 'amendment'),
    ADD COLUMN IF NOT EXISTS itemized Bool DEFAULT false,
    ADD INDEX IF NOT EXISTS by_itemized itemized TYPE minmax GRANULARITY 1;

-- The journal: a booking's lines, and as negative rows what each cancellation, return and amendment took from them.
-- Every row has its order's times, so that a query for a day finds that day's reversals and reads no others.
-- Amounts are counts of the currency's minor unit, quantities of thousandths, and tax rates of millionths of a percent.
CREATE {{table "raw_entries"}} (
    is_reversal       Bool,
    order_received_at {{time}} CODEC(Delta, ZSTD(1)),
    order_occurred_at {{time}} CODEC(Delta, ZSTD(1)),
    received_at       {{time}} CODEC(Delta, ZSTD(1)),
    occurred_at       {{time}} CODEC(Delta, ZSTD(1)),
    kind              LowCardinality(String),
    id                String CODEC(ZSTD(1)),
    order_id          String CODEC(ZSTD(1)),
    trace_id          String CODEC(ZSTD(1)),
    currency          LowCardinality(String),
    minor_unit        {{money}},
    estimated         Bool,
    total             Int64,
    discount          Int64,
    revenue           Int64,
    costed_revenue    Int64,
    cost              Int64,
    shipping          Int64,
    promotions        Array(LowCardinality(String)) CODEC(ZSTD(1)),
    campaigns         Array(LowCardinality(String)),
    codes             Array(String) CODEC(ZSTD(1)),
    amounts           Array(Int64) CODEC(T64, ZSTD(1)),
    gift_values       Array(Int64) CODEC(ZSTD(1)),
    from_balances     Array(Int64) CODEC(ZSTD(1)),
    line_positions    Array(UInt16) CODEC(ZSTD(1)),
    line_ids          Array(String) CODEC(ZSTD(1)),
    line_skus         Array(LowCardinality(String)) CODEC(ZSTD(1)),
    line_categories   Array(Array(LowCardinality(String))) CODEC(ZSTD(1)),
    line_tax_rates    Array(Int64) CODEC(ZSTD(1)),
    line_have_costs   Array(Bool) CODEC(ZSTD(1)),
    line_quantities   Array(Int64) CODEC(GCD, ZSTD(1)),
    line_subtotals    Array(Int64) CODEC(T64, ZSTD(1)),
    line_revenues     Array(Int64) CODEC(T64, ZSTD(1)),
    line_taxes        Array(Int64) CODEC(T64, LZ4),
    line_costs        Array(Int64) CODEC(T64, LZ4),
    line_losses       Array(Int64) CODEC(T64, LZ4),
    line_promotions   Array(Array(UInt16)) CODEC(ZSTD(1)),
    line_shares       Array(Array(Int64)) CODEC(ZSTD(1)),
    trace_key         UInt64 DEFAULT cityHash64(trace_id),
    stored_at         DateTime('UTC') DEFAULT now(),
    INDEX by_order_occurred_at order_occurred_at TYPE minmax GRANULARITY 1,
    INDEX by_received_at received_at TYPE minmax GRANULARITY 1,
    INDEX by_occurred_at occurred_at TYPE minmax GRANULARITY 1,
    INDEX by_order_id order_id TYPE bloom_filter(0.001) GRANULARITY 1
) ENGINE = {{engine}}
PARTITION BY (is_reversal, toYYYYMM(order_received_at))
ORDER BY (is_reversal, order_received_at, trace_key, id)
SETTINGS index_granularity = 2048, merge_selector_base = 20, ttl_only_drop_parts = 1, materialize_ttl_recalculate_only = 1;

-- An older refund is stored again once it has its entry. Until the two rows merge, every query for pending refunds reads both.
{{alter "raw_refunds"}} MODIFY SETTING min_age_to_force_merge_seconds = 600;

-- Every order that was stored before this time has its entry.
CREATE {{table "raw_itemized"}} (
    id            UInt8 DEFAULT 0,
    stored_before DateTime('UTC')
) ENGINE = {{engine "stored_before"}}
ORDER BY id;

CREATE {{table "raw_pauses"}} (
    sequence   UInt32,
    scope      LowCardinality(String),
    id         String,
    paused     Bool,
    changed_at {{time}},
    changed_by String,
    message    String
) ENGINE = {{engine}}
ORDER BY sequence;

-- How many tables a retention was set on, so that a new table gets it too.
{{alter "retention"}} ADD COLUMN IF NOT EXISTS tables Int64 DEFAULT 0;

-- ClickHouse does this in the background. Until it has, the same answers take longer.
{{alter "raw_traces"}}
    MATERIALIZE COLUMN amendment, MATERIALIZE COLUMN facts, MATERIALIZE COLUMN segments,
    MATERIALIZE COLUMN entered_codes, MATERIALIZE COLUMN mailbox_hash, MATERIALIZE COLUMN shipping_discount;

{{alter "raw_traces"}}
    MATERIALIZE INDEX by_stored_at, MATERIALIZE INDEX by_cart_id, MATERIALIZE INDEX by_customer_id,
    MATERIALIZE INDEX by_email_hash, MATERIALIZE INDEX by_mailbox_hash, MATERIALIZE INDEX by_entered_codes;
