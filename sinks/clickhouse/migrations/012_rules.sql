{{/* A cancelled order counts nowhere, and neither does a version that an amendment replaced. */}}
{{define "stands"}}trace_key NOT IN (SELECT trace_key FROM {{db}}.reversals WHERE kind != 'return' AND {{within "order_occurred_at"}}){{end}}

-- A quote that is one of a sample counts for its weight.
-- A live promotion is listed even if no decision names it.
CREATE {{newView "rule_stats"}} AS
SELECT
    promotion,
    toBool(max(is_live)) AS live,
    toInt64(sum(booked_wins)) AS order_wins,
    toInt64(sum(booked_losses)) AS order_losses,
    toInt64(sum(wins - booked_wins)) AS quote_wins,
    toInt64(sum(losses - booked_losses)) AS quote_losses,
    toBool(order_wins + quote_wins = 0) AS never_fired
FROM (
    SELECT promotion, false AS is_live, sumIf(weight, status = 'SELECTED') AS wins, sumIf(weight, status = 'BLOCKED') AS losses,
        countIf(status = 'SELECTED' AND booked) AS booked_wins, countIf(status = 'BLOCKED' AND booked) AS booked_losses
    FROM {{db}}.decisions WHERE {{inSpan}} AND {{template "stands"}} GROUP BY promotion
    UNION ALL
    SELECT promotion, true, 0, 0, 0, 0 FROM {{db}}.promotions
)
WHERE promotion != ''
GROUP BY promotion;

-- A loss to two winners is in the row of each. One to a limit has no winner.
CREATE {{newView "rule_losses"}} AS
SELECT loser AS promotion, cause AS reason, winner, toInt64(sum(booked_carts)) AS orders, toInt64(sum(carts - booked_carts)) AS quotes
FROM (
    SELECT toString(any(promotion)) AS loser, toString(any(reason)) AS cause, CAST(any(lost_to), 'Array(String)') AS winners,
        sum(weight) AS carts, countIf(booked) AS booked_carts
    FROM {{db}}.decisions WHERE status = 'BLOCKED' AND {{inSpan}} AND {{template "stands"}} GROUP BY outcome_key
)
LEFT ARRAY JOIN winners AS winner
GROUP BY promotion, reason, winner;

-- Each step counts people. One who applied a promotion belongs to the channel that first
-- reached them, known by id or else by e-mail; failing both, to their code's channel if it has only one.
-- A repeated trace adds no person, so it reads them without FINAL.
CREATE {{newView "funnel"}} AS
SELECT
    promotion, channel,
    toInt64(sum(people_sent)) AS distributed,
    toInt64(sum(people_shown)) AS viewed,
    toInt64(sum(people_applying)) AS applied,
    toInt64(sum(people_buying)) AS completed
FROM (
    WITH cityHash64(multiIf(customer_id != '', customer_id, email_hash != '', email_hash, event_id)) AS person
    SELECT promotion, channel, uniqExactIf(person, kind = 'distributed') AS people_sent, uniqExactIf(person, kind = 'viewed') AS people_shown,
        0 AS people_applying, 0 AS people_buying
    FROM {{db}}.touches WHERE {{inSpan}} GROUP BY promotion, channel
    UNION ALL
    SELECT u.promotion, multiIf(by_id.channel != '', by_id.channel, by_email.channel != '', by_email.channel, by_code.channel) AS first_channel,
        0, 0, sum(u.people), countIf(u.bought)
    FROM (
        WITH cityHash64(offer) AS offer_key
        SELECT bitXor(offer_key, shopper_key) AS id_key, toString(any(offer)) AS promotion, bitXor(any(offer_key), max(email_key)) AS mail_key,
            max(cityHash64(code)) AS code_key, min(weight) AS people,
            max(booked AND {{template "stands"}}) AS bought
        FROM {{db}}.raw_traces ARRAY JOIN promotions AS offer, codes AS code
        WHERE {{inSpan}} AND (code != '' OR offer IN (SELECT DISTINCT promotion FROM {{db}}.raw_activity))
        GROUP BY id_key
    ) AS u
    LEFT JOIN ({{template "first_channel" "customer_id"}}) AS by_id ON u.id_key = by_id.key
    LEFT JOIN ({{template "first_channel" "email_hash"}}) AS by_email ON u.mail_key = by_email.key
    LEFT JOIN (
        SELECT cityHash64(code) AS key, any(sent.channel) AS channel FROM {{db}}.raw_activity AS sent
        WHERE code != '' AND sent.channel != '' AND occurred_at < {until:DateTime64(3)}
        GROUP BY key HAVING min(sent.channel) = max(sent.channel)
    ) AS by_code ON u.code_key = by_code.key
    GROUP BY u.promotion, first_channel
)
GROUP BY promotion, channel
SETTINGS join_use_nulls = 0;

{{- define "first_channel"}}
        SELECT bitXor(cityHash64(promotion), cityHash64({{.}})) AS key, argMin(t.channel, occurred_at) AS channel FROM {{db}}.touches AS t
        WHERE {{.}} != '' AND t.channel != '' AND occurred_at < {until:DateTime64(3)} GROUP BY key
    {{end}}
