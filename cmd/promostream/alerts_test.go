package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
	"promostream/processor/control"
	"promostream/ruleset"
	"promostream/sinks/alerts"
	"promostream/sinks/clickhouse"
)

const watchedRules = `
currency: USD
stacking: single
promotions:
  - {id: spring, discount: {percent: 5}}
  - {id: staff, codes: [STAFF], discount: {percent: 10}}
  - {id: launch, codes: [LAUNCH], discount: {percent: 10}, limits: {uses: 1000}}
  - {id: tents, items: {categories: [tents]}, discount: {percent: 5}}
`

// This runs the whole service with the default alert settings.
func TestALeakedCodeIsPausedAndAMistypedCanaryIsRolledBack(t *testing.T) {
	t.Parallel()
	shop := startWatchedShop(t, "--auto-rollback", "--auto-pause")

	shop.order(300, func(i int) string { return map[int]string{1: "STAFF", 2: "LAUNCH", 3: "LAUNCH", 4: "LANUCH"}[i%150] })
	shop.awaitEvaluation()
	require.Empty(t, shop.alerts(), "a normal day")

	shop.order(150, func(i int) string { return []string{"STAFF", "LAUNCH", ""}[i%3] })
	spike, burn := shop.await(alerts.RedemptionSpike), shop.await(alerts.BurnRate)
	assert.Equal(t, []string{"staff", "launch"}, []string{spike.Promotion, burn.Promotion})
	stable := shop.rules.At(time.Now()).Plan.Stable.Version
	assert.Equal(t, stable, spike.RuleVersion)
	assert.Positive(t, spike.AtStake["USD"].Minor)
	assert.Len(t, spike.Traces, 5)
	harness.Await(t, "the pause", func() bool {
		return strings.Contains(shop.command.Run("alerts list").OK(), "promotion staff, automatically")
	})
	assert.Regexp(t, `promostream alerts +Paused promotion staff +alert `+spike.ID, shop.command.Run("rules history").OK())
	shop.order(1, func(int) string { return "STAFF" })
	shop.awaitEvaluation()
	assert.Regexp(t, `Paused +promotion staff`, shop.command.Run("explain", fmt.Sprint("o", shop.orders)).OK())

	mistyped, err := ruleset.Parse("shop.yaml", []byte(strings.Replace(watchedRules, "percent: 5}", "percent: 50}", 1)))
	require.NoError(t, err)
	_, err = shop.rules.Deploy(t.Context(), mistyped, control.Rollout{Percent: 25, Predicted: map[string]float64{"tents": 0.9}}, control.Note{By: "a test"})
	require.NoError(t, err)
	shop.awaitMetric(`promostream_rule_version_share{role="canary"`)
	shop.order(300, func(int) string { return "" })
	margin := shop.await(alerts.CanaryMargin)
	assert.Equal(t, []string{"spring", mistyped.Version()}, []string{margin.Promotion, margin.RuleVersion})

	assert.Contains(t, shop.awaitMessage("[CANARY ROLLED BACK]"), margin.ID)
	require.NoError(t, shop.rules.Sync(t.Context()))
	history := shop.rules.History()
	last := history[len(history)-1]
	assert.Equal(t, []any{control.RolledBack, mistyped.Version(), stable}, []any{last.Action, last.From, last.Version})
	assert.Contains(t, last.Message, fmt.Sprintf("alert %s (canary_margin): margin is -", margin.ID))
	assert.Zero(t, shop.rules.At(time.Now()).Plan.Canary)
	assert.Equal(t, 90.0, shop.await(alerts.FireRateDrift).Expected, "the deployment's prediction reaches the evaluator")
	assert.Len(t, shop.alerts(), 4)
	assert.Contains(t, shop.command.Run("alerts list").OK(), "FIRING redemption_spike (critical) "+spike.ID+"\n  staff was redeemed ")

	t.Run("every metric that the Prometheus rules name exists", func(t *testing.T) {
		rules, err := os.ReadFile(filepath.Join(testbed.Root(t), "deploy", "prometheus", "rules.yml"))
		require.NoError(t, err)
		exposed, names := shop.service.Get("/metrics"), regexp.MustCompile(`promostream_\w+`).FindAllString(string(rules), -1)
		require.NotEmpty(t, names)
		for _, name := range names {
			assert.True(t, regexp.MustCompile(`(?m)^`+name+`[ {]`).MatchString(exposed), name)
		}
	})
}

func TestAReplayRaisesTheAlertsThatTheServiceRaised(t *testing.T) {
	t.Parallel()
	settings := harness.WriteFile(t, "alerts.yaml", "{every: 500ms, burn_rate: {max_share: 100%}}")
	shop := startWatchedShop(t, "--alert-settings", settings)
	trade := func(count int, fields string) {
		shop.send(count, func(int) string { return fields })
		shop.awaitEvaluation()
	}
	const tent = `"lines":[{"sku":"TENT","quantity":1,"unit_price":100,"unit_cost":40,"categories":["tents"]}]`
	trade(200, tent)
	trade(30, `"coupons":["STAFF"],`+tent)
	trade(40, strings.Replace(tent, `["tents"]`, `["camping"]`, 1))
	trade(5, strings.Replace(tent, "100", "10", 1))
	typo := harness.WriteFile(t, "typo.yaml", strings.Replace(watchedRules, "percent: 5}", "percent: 50}", 1))
	shop.command.Run("rules deploy", typo).OK()
	require.NoError(t, shop.rules.Sync(t.Context()))
	deployed := shop.rules.At(time.Now()).Plan.Stable
	shop.awaitMetric(`promostream_rule_version_share{role="stable",version="` + deployed.Version[:12])
	trade(5, tent)

	var events string
	const asReceived = `
SELECT arrayStringConcat(groupArray(concat('{"type":"order-placed","received_at":"', toString(received_at), 'Z",', substring(JSONExtractRaw(event, 'input'), 2))), '\n')
FROM (SELECT * FROM traces WHERE booked ORDER BY received_at)`
	require.NoError(t, shop.db.Conn().QueryRow(t.Context(), asReceived).Scan(&events))
	replayed := shop.command.WithStdin(events).Run("alerts replay --format json --rules", harness.WriteFile(t, "shop.yaml", watchedRules),
		"--deploy", deployed.Since.Format(time.RFC3339Nano)+"="+typo, "--alert-settings", settings).OK()

	var live, offline []alerts.Alert
	var kinds []alerts.Kind
	for line := range strings.Lines(replayed) {
		var alert alerts.Alert
		require.NoError(t, json.Unmarshal([]byte(line), &alert))
		alert.Traces = nil // a replay names the orders instead
		offline, kinds = append(offline, alert), append(kinds, alert.Kind)
	}
	harness.Await(t, "the last alert on its topic", func() bool { // it is published after its evaluation is counted
		live = nil
		for _, record := range shop.kafka.Records(cluster.Alerts) {
			var change struct {
				Change string
				alerts.Alert
			}
			require.NoError(t, json.Unmarshal(record.Value, &change))
			change.Traces = nil
			if change.Change == "fired" {
				live = append(live, change.Alert)
			}
		}
		return slices.ContainsFunc(live, func(alert alerts.Alert) bool { return alert.Kind == alerts.CostlyEdit })
	})
	assert.Equal(t, live, offline)
	assert.Subset(t, kinds, []alerts.Kind{alerts.RedemptionSpike, alerts.PromotionSilent, alerts.PriceDrop, alerts.CostlyEdit})
}

// watchedShop is `promostream run` with every role, on Apache Kafka and ClickHouse.
type watchedShop struct {
	t        *testing.T
	kafka    *harness.Cluster
	service  *harness.Instance
	command  harness.Command
	db       *clickhouse.DB
	rules    *control.Log
	messages chan string
	random   *rand.Rand
	orders   int
	sentAt   time.Time
}

func startWatchedShop(t *testing.T, flags ...string) *watchedShop {
	kafka, dsn := harness.NewCluster(t), testbed.ClickHouse(t)
	s := &watchedShop{t: t, kafka: kafka, messages: make(chan string, 100), random: rand.New(rand.NewPCG(1, 2))}
	s.command = kafka.Promostream().WithEnv("PROMOSTREAM_CLICKHOUSE=" + dsn)
	webhook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		s.messages <- string(body)
	}))
	t.Cleanup(webhook.Close)
	var err error
	s.db, err = clickhouse.Open(t.Context(), dsn, clickhouse.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { s.db.Close() })

	s.service = kafka.Start(append(flags, "--rules", harness.WriteFile(t, "shop.yaml", watchedRules), "--partitions=1",
		"--clickhouse", dsn, "--alert-webhook", webhook.URL)...)
	s.awaitMetric("promostream_alert_evaluated_timestamp_seconds")
	s.rules, err = control.Open(t.Context(), kafka.Cluster, slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	t.Cleanup(s.rules.Close)
	return s
}

// order sends orders whose goods cost from 45% to 75% of their price.
func (s *watchedShop) order(count int, code func(i int) string) {
	s.send(count, func(i int) string {
		price := 100 + s.random.IntN(100)
		coupons, _ := json.Marshal(strings.Fields(code(i)))
		return fmt.Sprintf(`"coupons":%s,"lines":[{"sku":"A","quantity":1,"unit_price":%d,"unit_cost":%d}]`, coupons, price, price*(45+s.random.IntN(30))/100)
	})
}

// send gives each order a shopper of its own.
func (s *watchedShop) send(count int, fields func(i int) string) {
	var lines bytes.Buffer
	for i := range count {
		s.orders++
		fmt.Fprintf(&lines, `{"order_id":"o%d","customer":{"id":"c%[1]d"},%s}`+"\n", s.orders, fields(i))
	}
	s.sentAt = time.Now()
	s.command.WithStdin(lines.String()).Run("send").OK()
}

func (s *watchedShop) alerts() []alerts.Alert {
	list, err := alerts.List(s.t.Context(), s.db, alerts.Query{})
	require.NoError(s.t, err)
	return list
}

func (s *watchedShop) await(kind alerts.Kind) (found alerts.Alert) {
	harness.Await(s.t, string(kind), func() bool {
		return slices.ContainsFunc(s.alerts(), func(alert alerts.Alert) bool { found = alert; return alert.Kind == kind })
	})
	s.t.Logf("%s after %.1f s", kind, time.Since(s.sentAt).Seconds())
	return found
}

func (s *watchedShop) awaitMessage(part string) (message string) {
	harness.Await(s.t, part, func() bool {
		select {
		case message = <-s.messages:
		default:
		}
		return strings.Contains(message, part)
	})
	return message
}

// awaitEvaluation waits until every order sent has been stored and judged.
func (s *watchedShop) awaitEvaluation() {
	harness.Await(s.t, "an evaluation", func() bool {
		var stored uint64
		var latest time.Time
		require.NoError(s.t, s.db.Conn().QueryRow(s.t.Context(), "SELECT count(), max(received_at) FROM traces WHERE order_id != ''").Scan(&stored, &latest))
		until := s.service.Metric("promostream_alert_evaluated_timestamp_seconds")
		return stored == uint64(s.orders) && 1000*until > float64(latest.UnixMilli())
	})
}

func (s *watchedShop) awaitMetric(name string) {
	harness.Await(s.t, name, func() bool { return s.service.Metric(name) > 0 })
}
