package bench

import (
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/internal/test/harness"
	"promostream/processor/cluster"
)

const (
	eventsPerSecond = 2000
	warmUpEvents    = 15 * eventsPerSecond
	timedEvents     = 15 * eventsPerSecond
)

// measureLatency sends on a fixed schedule and counts from when each event was
// due, so a stall cannot hide by slowing the sender.
func measureLatency(b *testing.B, from source, rules string) (summary string) {
	kafka := newSite(b)
	service := kafka.Start("--roles", "quote,ledger", "--rules", rules)
	defer service.Shutdown()
	service.AwaitReady()
	harness.Leader(b, service)

	producer, began := kafka.Producer(), time.Now().Add(time.Second)
	dueAt := func(n int) time.Time { return began.Add(time.Duration(n) * time.Second / eventsPerSecond) }
	latencies, answered := make([]time.Duration, warmUpEvents+timedEvents), atomic.Int64{}
	stop := kafka.Watch(func(r *kgo.Record) {
		n, _ := strconv.Atoi(string(r.Key))
		latencies[n] = time.Since(dueAt(n))
		answered.Add(1)
	}, cluster.PricedCart)
	for n := range latencies {
		if n%4 == 0 { // sleeping for each would cost the service its core
			time.Sleep(time.Until(dueAt(n + 3)))
		}
		producer.Send(from.topic, strconv.Itoa(n), from.event(n))
	}
	harness.Await(b, "every answer", func() bool { return answered.Load() == int64(len(latencies)) })
	stop()

	return percentiles(latencies[warmUpEvents:], eventsPerSecond)
}

func percentiles(latencies []time.Duration, perSecond int) string {
	timed := slices.Sorted(slices.Values(latencies))
	at := func(percent int) time.Duration { return timed[(len(timed)-1)*percent/100].Round(time.Millisecond) }
	return fmt.Sprintf("median %s, p99 %s, most %s, at %d a second", at(50), at(99), at(100), perSecond)
}

func BenchmarkLatency(b *testing.B) {
	retail, hot := loadRetail(b), hotRules(b)
	warmUp(b, retail)
	for range 2 { // short transactions take other paths through the broker
		measureLatency(b, retail.hotOrders(), hot)
	}
	run := func(name, what string, from source, rules string) {
		b.Run(name, func(b *testing.B) { find(b, what, "%s", measureLatency(b, from, rules)) })
	}
	run("quotes", "Quote latency", retail.carts(), plainRules(b))
	run("orders", "Order latency, one hot coupon", retail.hotOrders(), hot)
	run("orders-plain", "Order latency, plain rules", retail.plainOrders(), plainRules(b))
}
