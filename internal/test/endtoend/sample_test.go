package endtoend

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
	"promostream/schemas"
)

func TestSampledTracesAreCompressedExplainedAndOwnedUpToUntilACanaryNeedsAll(t *testing.T) {
	t.Parallel()
	const carts, zstd = 100, 4
	kafka, dsn := harness.NewCluster(t).WithTopics(1), testbed.ClickHouseHTTP(t)
	rules := func(percent int) string {
		return harness.WriteFile(t, "rules.yaml", fmt.Sprintf("{currency: EUR, promotions: [{id: sale, discount: {percent: %d}}]}", percent))
	}
	service := kafka.Start("--clickhouse", dsn, "--rules", rules(10), "--trace-sample", "4", "--compression", "zstd")
	service.AwaitReady()
	quoteAll := func() {
		for n := range carts {
			kafka.Send(cluster.CartUpdated, fmt.Sprintf(`{"cart_id":"%d","lines":[{"sku":"TENT","quantity":1,"unit_price":100}]}`, n))
		}
		for range carts {
			harness.NextAs[schemas.PricedCart](kafka, cluster.PricedCart)
		}
	}
	quoteAll()
	var sampled int
	harness.Await(t, "the traces", func() bool { return service.Metric(`promostream_priced_carts_total{status="quote"}`) == carts })
	trace := harness.NextAs[schemas.Trace](kafka, cluster.DecisionTrace)
	for _, record := range kafka.Records(cluster.DecisionTrace) {
		assert.EqualValues(t, zstd, record.Attrs.CompressionType())
		sampled++
	}
	require.InDelta(t, carts/4, sampled, 10)
	harness.AwaitQuery(t, dsn, "SELECT count(), (SELECT count() FROM decisions) FROM traces WHERE weight = 4", fmt.Sprint(sampled, sampled))

	analyst := harness.Promostream(t).WithEnv("PROMOSTREAM_CLICKHOUSE=" + dsn)
	report := analyst.Run("report rules")
	assert.Regexp(t, fmt.Sprintf(`sale +0 +0 +%d +0`, 4*sampled), report.OK())
	assert.Contains(t, report.Stderr, "estimates")
	assert.Contains(t, kafka.Promostream().Run("explain --clickhouse", dsn, trace.TraceID).OK(), "90.00")

	kafka.Promostream().Run("rules deploy --percent 50", rules(11)).OK()
	harness.Await(t, "the canary", func() bool { return strings.Contains(service.Get("/metrics"), `role="canary"`) })
	quoteAll()
	harness.AwaitQuery(t, dsn, "SELECT count() FROM traces WHERE weight = 1", fmt.Sprint(carts))
}
