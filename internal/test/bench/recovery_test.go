package bench

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"promostream/internal/test/harness"
	"promostream/processor/cluster"
	"promostream/processor/ledger"
	"promostream/schemas"
)

const oncePerCustomer = "currency: USD\npromotions: [{id: welcome, discount: {amount: 10}, limits: {uses_per_customer: 1}}]"

func orderBy(orderID, customerID string) []byte {
	return fmt.Appendf(nil, `{"order_id":%q,"customer":{"id":%q},"lines":[{"sku":"A","quantity":1,"unit_price":100}]}`, orderID, customerID)
}

// till books one order at a time.
type till struct {
	kafka    *site
	producer *harness.Producer
	orders   int
}

func (t *till) book(customerID string) (total string) {
	t.orders++
	t.producer.Send(cluster.OrderPlaced, fmt.Sprint(t.orders), orderBy(fmt.Sprint(t.orders), customerID))
	return harness.NextAs[schemas.PricedCart](t.kafka.Cluster, cluster.PricedCart).Total.String()
}

func BenchmarkFailover(b *testing.B) {
	kafka := newSite(b)
	rules, till := harness.WriteFile(b, "rules.yaml", oncePerCustomer), &till{kafka: kafka, producer: kafka.Producer()}
	instances := []*harness.Instance{kafka.Start("--roles", "quote,ledger", "--rules", rules), kafka.Start("--roles", "quote,ledger", "--rules", rules)}
	measure := func(what string, end func(*harness.Instance)) {
		var took []time.Duration
		for range 5 {
			for _, instance := range instances {
				instance.AwaitReady()
			}
			leader := harness.Leader(b, instances...)
			till.book("u")
			began := time.Now()
			end(leader)
			require.Equal(b, "100.00", till.book("u"))
			took = append(took, time.Since(began).Round(100*time.Millisecond))
			leader.Restart()
		}
		find(b, what, "the next order is booked after %s to %s, in 5 tries", slices.Min(took), slices.Max(took))
	}
	measure("Failover after kill -9", func(i *harness.Instance) { i.Kill() })
	measure("Failover after a graceful stop", (*harness.Instance).Shutdown)
}

// BenchmarkRestore gives five million customers the records that the ledger wrote for one.
func BenchmarkRestore(b *testing.B) {
	const customers, model = 5_000_000, "MODEL"
	kafka, rules, state := newSite(b), harness.WriteFile(b, "rules.yaml", oncePerCustomer), ledger.Memory{}
	_, err := ledger.NewLocal(load(b, rules), state, ledger.Options{}).Process(orderBy("o", model), schemas.Source{Timestamp: time.Now()})
	require.NoError(b, err)
	customerID := func(n int) string { return fmt.Sprintf("%08x", uint32(n)*2654435761) } // in no order, as real ones come
	producer := kafka.Producer()
	for key, value := range state {
		if prefix, isCustomers := strings.CutSuffix(key, model); isCustomers {
			for n := range customers {
				producer.Send(cluster.LedgerCounters, prefix+customerID(n), value)
			}
		}
	}
	producer.Flush()

	service, till := start(b, kafka, "--roles", "quote,ledger", "--rules", rules), &till{kafka: kafka, producer: kafka.Producer()}
	defer service.Shutdown()
	service.AwaitReady()
	for n := 0; n < customers; n += customers / 100 {
		require.Equal(b, "100.00", till.book(customerID(n)))
	}
	require.Equal(b, "90.00", till.book("new"))
	find(b, "Restore of 5,000,000 customers", "%.1f s, in %.0f MB", service.Metric("promostream_restore_seconds"), service.PeakMegabytes())
}
