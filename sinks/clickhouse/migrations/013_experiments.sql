{{define "in_experiment"}}ARRAY JOIN experiments AS test, variants AS variant WHERE {{inSpan}}{{end}}

{{define "in_canary"}}AS carts ASOF JOIN {{db}}.canary_steps AS step ON carts.rule_version = step.arm_version AND carts.received_at >= step.started_at
        WHERE received_at < ended_at AND {{inSpan}}
            AND received_at >= (SELECT min(started_at) FROM {{db}}.canary_steps) AND received_at < (SELECT max(ended_at) FROM {{db}}.canary_steps){{end}}

{{/* The shopper is what was randomised, so variances are between shoppers, not orders. Floats serve only the statistics. */}}
{{define "arms"}}
SELECT seen.*, bought.* EXCEPT arm_key
FROM (
    SELECT test, variant, currency, uniqExact(shopper_key) AS shoppers, min(occurred_at) AS first_at, max(occurred_at) AS last_at
    FROM {{db}}.raw_traces {{template "in_test" .}}
    GROUP BY test, variant, currency
) AS seen
LEFT JOIN (
    SELECT arm_key, countIf(n > 0) AS buyers, sum(n) AS orders, sum(r) AS revenue, sum(m) AS margin,
        sum(n * n) AS orders_squared, sum(toFloat64(r) * toFloat64(r)) AS revenue_squared,
        sum(n * toFloat64(r)) AS orders_by_revenue, sum(toFloat64(m) * toFloat64(m)) AS margin_squared, max(costed) AS states_costs
    FROM (
        SELECT {{template "arm_key"}} AS arm_key, countIf(NOT cancelled) AS n, sum(net_revenue) AS r,
            sumIf(net_margin - net_free_shipping - arraySum(gift_values), NOT cancelled) AS m, max(net_costed_revenue != 0 OR net_margin != 0) AS costed
        FROM {{db}}.orders {{template "in_test" .}}
        GROUP BY arm_key, shopper_key
    )
    GROUP BY arm_key
) AS bought ON {{template "arm_key"}} = arm_key
{{end}}

{{define "arm_key"}}toUInt64(cityHash64(cityHash64(test), cityHash64(variant), cityHash64(currency))){{end}}

{{define "in_test"}}{{if eq . "canary"}}{{template "in_canary"}}{{else}}{{template "in_experiment"}}{{end}}{{end}}

{{/* Compares each arm with the control. A metric is (name, mean, variance of the mean); order value is a ratio, so its variance is by the delta method.

The interval is a confidence sequence, from the normal mixture boundary, so it holds however often it is read. It is
narrowest at about 400 buyers in the smaller arm. A small arm usually lacks the rare large orders, and so understates
its own variance, or has one and overstates its mean. The larger of the arms' own variance and the pooled one covers both. */}}
{{define "results"}}
WITH
    toFloat64(shoppers) AS people,
    buyers / people AS conversion,
    toFloat64(revenue) / people AS revenue_each,
    toFloat64(margin) / people AS margin_each,
    toFloat64(revenue) / orders AS order_value
SELECT
    test, currency, variant,
    toBool(variant = control) AS is_control,
    toInt64(shoppers) AS exposed,
    toInt64(buyers) AS converted,
    estimate.1 AS metric,
    if(isFinite(estimate.2), estimate.2, NULL) AS value,
    if(is_control OR NOT isFinite(estimate.2 - control_mean), NULL, estimate.2 - control_mean) AS difference,
    difference - error AS low,
    difference + error AS high,
    toBool(least(buyers, control_buyers) < 30) AS too_few,
    toBool(NOT too_few AND ifNull(low > 0 OR high < 0, false)) AS significant,
    100 * shoppers / all_shoppers AS actual_percent,
    planned_percent,
    toBool(max(ifNull(sample_ratio_p < 0.001, false)) OVER whole_test) AS sample_ratio_mismatch,
    min(first_at) OVER whole_test AS started_at,
    dateDiff('second', started_at, max(last_at) OVER whole_test) / 86400 AS days,
    toBool(days < 14) AS too_early
FROM (
    SELECT *, estimate,
        sumIf(estimate.2, variant = control) OVER same_metric / countIf(variant = control) OVER same_metric AS control_mean,
        sumIf(buyers, variant = control) OVER same_metric AS control_buyers,
        sumIf(people, variant = control) OVER same_metric AS control_people,
        greatest(estimate.3, 0) AS variance,
        greatest(sumIf(estimate.3, variant = control) OVER same_metric, 0) AS control_variance,
        (variance * people * (people - 1) + control_variance * control_people * (control_people - 1)) / (people + control_people - 2)
            * (1 / people + 1 / control_people) AS pooled_variance,
        greatest(least(buyers, control_buyers), 1) / 50 AS progress,
        sqrt((1 + 1 / progress) * log((1 + progress) / (0.05 * 0.05)) * greatest(variance + control_variance, pooled_variance)) AS half_width,
        if(isFinite(half_width) AND least(people, control_people) > 1, half_width, NULL) AS error,
        erfc(abs(shoppers - all_shoppers * planned_percent / 100) / sqrt(2 * all_shoppers * planned_percent / 100 * (1 - planned_percent / 100))) AS sample_ratio_p
    FROM (
        SELECT *,
            argMin(variant, (variant NOT IN ('control', 'stable'), position, variant)) OVER whole_test AS control,
            sum(shoppers) OVER whole_test AS all_shoppers,
            max(states_costs) OVER whole_test AS has_costs
        FROM ({{template "planned_arms" .}})
        WINDOW whole_test AS (PARTITION BY test, currency)
    )
    ARRAY JOIN [
        ('conversion', conversion, conversion * (1 - conversion) / (people - 1)),
        ('order_value', order_value,
            (revenue_squared - 2 * order_value * orders_by_revenue + order_value * order_value * orders_squared) / orders / orders * people / (people - 1)),
        ('revenue_per_shopper', revenue_each, (revenue_squared / people - revenue_each * revenue_each) / (people - 1)),
        ('margin_per_shopper', if(has_costs, margin_each, nan), (margin_squared / people - margin_each * margin_each) / (people - 1))
    ] AS estimate
    WINDOW same_metric AS (PARTITION BY test, currency, estimate.1)
)
WINDOW whole_test AS (PARTITION BY test, currency)
SETTINGS join_use_nulls = 0
{{- end}}

{{/* An experiment's plan is that of the last deployed version that has it. */}}
{{define "planned_arms"}}
SELECT arms.*, plan.planned_percent, if(plan.position = 0, 1000000, plan.position) AS position
FROM ({{template "arms" .}}) AS arms
LEFT JOIN (
{{- if eq . "canary"}}
    SELECT test AS plan_test, variant AS plan_variant, toNullable(toFloat64(planned_percent)) AS planned_percent, 1 AS position
    FROM {{db}}.canary_steps LIMIT 1 BY plan_test, plan_variant
{{- else}}
    SELECT experiment AS plan_test, variant AS plan_variant, toNullable(toFloat64(v.percent)) AS planned_percent, position
    FROM {{db}}.raw_variants AS v JOIN {{db}}.deployments AS d ON v.rule_version = d.rule_version
    ORDER BY deployed_at DESC LIMIT 1 BY plan_test, plan_variant
{{- end}}
) AS plan ON test = plan_test AND variant = plan_variant
{{end}}

CREATE {{newView "experiment_results"}} AS {{template "results" "experiment"}};

CREATE {{newView "canary_results"}} AS {{template "results" "canary"}};
