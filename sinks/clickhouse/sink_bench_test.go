package clickhouse

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/schemas"
)

// retailQuote has 26 lines from a catalogue of 4,000, two discounts and four decisions.
func retailQuote(random *rand.Rand, at time.Time) *schemas.Trace {
	id := fmt.Sprintf("%016x%016x", random.Uint64(), random.Uint64())
	trace := quote(id, fmt.Sprint(random.IntN(5000)), at, 2*random.Int64N(50000)+1000, off("sale", "summer", "", 300), off("vip", "", "VIP", 200))
	for _, loser := range []string{"bulk", "clearance"} {
		trace.Decisions = append(trace.Decisions, schemas.Decision{
			Promotion: loser, Status: schemas.Blocked, Reason: schemas.BetterDealChosen,
			Detail: "sale saves more, and only one of the group applies", WouldSave: new(cents(100)), LostTo: []string{"sale"},
		})
	}
	trace.Input = []byte(`{"cart_id":"c","currency":"USD","lines":[`)
	for line := range 26 {
		sku := random.IntN(4000)
		trace.Input = fmt.Appendf(trace.Input, `{"id":"%d","sku":"%d","quantity":%d,"unit_price":"%s","categories":["group-%d"]},`,
			line+1, 20000+sku, 1+random.IntN(24), cents(int64(sku%900+10)), sku%30)
	}
	trace.Input = append(trace.Input[:len(trace.Input)-1], "]}"...)
	return trace
}

// BenchmarkSinkDrainsABacklog times b.N traces from Apache Kafka into a ClickHouse of
// its own, from the first batch stored to the last. Give it a count, as in -benchtime 300000x.
func BenchmarkSinkDrainsABacklog(b *testing.B) {
	if b.N == 1 {
		return // the testing package's trial run
	}
	s, db := newSinkTopics(b), openAt(b, testbed.StartClickHouse(b).DSN(), Options{})
	random, bytes := rand.New(rand.NewPCG(1, 2)), 0
	for sent := 0; sent < b.N; {
		var records []*kgo.Record
		for ; sent < b.N && len(records) < 2000; sent++ {
			trace := retailQuote(random, time.Now())
			records = append(records, &kgo.Record{Topic: s.Traces, Key: []byte(trace.CartID), Value: trace.AppendJSON(nil)})
			bytes += len(records[len(records)-1].Value)
		}
		s.publish(records...)
	}

	debug.FreeOSMemory()
	sinkBefore, serverBefore := cpuSeconds(b, db)
	sink, stop := s.run(db, "sink", time.Second)
	stored := func() float64 { return testutil.ToFloat64(sink.metrics.rows.WithLabelValues("traces")) }
	await(b, sink.metrics.rows.WithLabelValues("traces"), 1)
	began, atStart, peak := time.Now(), stored(), uint64(0)
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	harness.Await(b, "the backlog to drain", func() bool {
		metrics.Read(memory)
		peak = max(peak, memory[0].Value.Uint64()-memory[1].Value.Uint64())
		return stored() >= float64(b.N)
	})
	b.ReportMetric((float64(b.N)-atStart)/time.Since(began).Seconds(), "traces/s")
	sinkAfter, serverAfter := cpuSeconds(b, db)
	b.ReportMetric(1e6*(sinkAfter-sinkBefore)/float64(b.N), "sink-cpu-µs/trace")
	b.ReportMetric(1e6*(serverAfter-serverBefore)/float64(b.N), "server-cpu-µs/trace")
	b.ReportMetric(float64(peak)/1e6, "peak-MB")
	b.ReportMetric(float64(bytes/b.N), "bytes/trace")
	b.ReportMetric(0, "ns/op")
	stop()
	require.Equal(b, []string{fmt.Sprint(b.N)}, ask(b, db, "SELECT count() FROM traces"))
}

// cpuSeconds returns what this process, and ClickHouse's queries and merges, have used so far.
func cpuSeconds(b *testing.B, db *DB) (sink, server float64) {
	sink = testbed.ProcessorTime(b).Seconds()
	server, err := strconv.ParseFloat(ask(b, db, "SELECT sum(value) / 1e6 FROM system.events WHERE event IN ('UserTimeMicroseconds', 'SystemTimeMicroseconds')")[0], 64)
	require.NoError(b, err)
	return sink, server
}
