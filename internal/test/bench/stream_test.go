package bench

import (
	"testing"

	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
)

// BenchmarkStream goes round several times, and compares within each round, because a machine's speed drifts.
func BenchmarkStream(b *testing.B) {
	retail, taken := loadRetail(b), new(samples)
	warmUp(b, retail)
	for range *rounds {
		measureStream(b, retail, taken)
	}
	taken.report(b)
}

// warmUp is for a new broker's compiler, which takes much of a core at first.
func warmUp(b *testing.B, retail retail) {
	drainQuotes(b, newSite(b).withBacklog(retail.carts(), *backlog), *backlog)
}

func measureStream(b *testing.B, retail retail, taken *samples) {
	kafka := newSite(b).withBacklog(retail.carts(), *backlog)
	quotes := drainQuotes(b, kafka, *backlog)
	taken.addDrained("Quote loop", quotes)
	beside := func(what string, other drained) {
		taken.addDrained(what, other)
		taken.add(what, "%.2f × the quote loop", other.rate/quotes.rate)
	}
	against := func(what string, rival drained) {
		taken.addDrained(what, rival)
		taken.add(what, "%.2f is the quote loop against it", quotes.rate/rival.rate)
	}
	b.Run("sink", func(b *testing.B) { beside("Sink", drainTraces(b, kafka, *backlog)) }) // first, since the copy adds traces
	b.Run("copy", func(b *testing.B) {
		against("A franz-go loop that writes the same bytes", drainByCopying(b, kafka, retail))
	})
	b.Run("streams", func(b *testing.B) { against("Kafka Streams, parsing and rewriting", drainByStreams(b, kafka)) })
	b.Run("ledger", func(b *testing.B) {
		beside("Ledger, one hot coupon", drainOrders(b, newSite(b).withBacklog(retail.hotOrders(), *backlog), *backlog, hotRules(b)))
	})
	b.Run("ledger-plain", func(b *testing.B) {
		count := *backlog / 2
		kafka := newSite(b).withBacklog(retail.plainOrders(), count)
		beside("Ledger, plain rules", drainOrders(b, kafka, count, plainRules(b)))
		taken.add("Ledger, plain rules", "%.0f bytes on Kafka", bytesOf(b, kafka, cluster.PricedCart, cluster.AppliedDiscount,
			cluster.DecisionTrace, cluster.LedgerCommands, cluster.LedgerCounters, cluster.LedgerOrders)/float64(count))
	})
}

// BenchmarkMemory has each loop drain a backlog, and one of ten times the size.
func BenchmarkMemory(b *testing.B) {
	retail := loadRetail(b)
	peaks := func(count int) []float64 {
		kafka := newSite(b).withBacklog(retail.carts(), count)
		return []float64{
			drainQuotes(b, kafka, count).megabytes, drainTraces(b, kafka, count).megabytes,
			drainOrders(b, newSite(b).withBacklog(retail.plainOrders(), count/2), count/2, plainRules(b)).megabytes,
		}
	}
	small, large := peaks(*backlog/4), peaks(*backlog/4*10)
	for i, loop := range []string{"quote loop", "sink", "ledger"} {
		find(b, "Memory of the "+loop, "%.0f MB, and %.0f MB with ten times the backlog", small[i], large[i])
	}
}

// BenchmarkSettings compares the quote loop under each setting that saves bytes with the same under the defaults.
func BenchmarkSettings(b *testing.B) {
	retail, taken := loadRetail(b), new(samples)
	warmUp(b, retail)
	for range *rounds {
		var usual drained
		for i, setting := range []string{"--compression=snappy", "--compression=zstd", "--trace-sample=10"} {
			kafka := newSite(b).withBacklog(retail.carts(), *backlog)
			quotes := drainQuotes(b, kafka, *backlog, setting)
			if i == 0 {
				usual = quotes
			}
			taken.add(setting, "%.2f × the quote loop", quotes.rate/usual.rate)
			taken.add(setting, "%.0f bytes of priced-cart", bytesOf(b, kafka, cluster.PricedCart)/float64(*backlog))
			taken.add(setting, "%.0f bytes of decision-trace", bytesOf(b, kafka, cluster.DecisionTrace)/float64(*backlog))
		}
	}
	taken.report(b)
}

// BenchmarkReplicated runs the loops on three brokers, of which each has every record.
func BenchmarkReplicated(b *testing.B) {
	retail, taken := loadRetail(b), new(samples)
	three := testbed.StartKafkaCluster(b, func(options *testbed.KafkaOptions) { options.JVMFlags = testbed.FastJVM })
	measure := func(newSite func() *site) []drained {
		return []drained{
			drainQuotes(b, newSite().withBacklog(retail.carts(), *backlog), *backlog),
			drainOrders(b, newSite().withBacklog(retail.plainOrders(), *backlog/4), *backlog/4, plainRules(b)),
		}
	}
	for round := range *rounds + 1 {
		alone, replicated := measure(func() *site { return newSite(b) }), measure(func() *site { return siteOn(b, three...) })
		if round == 0 { // for the brokers' compilers
			continue
		}
		for i, what := range []string{"Quote loop, three brokers", "Ledger, plain rules, three brokers"} {
			taken.addDrained(what, replicated[i])
			taken.add(what, "%.2f × one broker", replicated[i].rate/alone[i].rate)
		}
	}
	taken.report(b)
}
