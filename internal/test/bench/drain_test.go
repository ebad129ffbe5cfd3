package bench

import (
	"flag"
	"maps"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/prometheus/procfs"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kadm"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
)

var (
	backlog  = flag.Int("backlog", 200_000, "events that each loop drains")
	rounds   = flag.Int("rounds", 3, "times that each loop is measured")
	profiles = flag.String("profiles", "", "directory for the processes' CPU profiles")
)

// start runs the service, and profiles it if asked to.
func start(b *testing.B, kafka *site, flags ...string) *harness.Instance {
	if *profiles != "" {
		flags = append(flags, "--cpu-profile", filepath.Join(*profiles, path.Base(b.Name())+".prof"))
	}
	return kafka.Start(flags...)
}

// parts are the processes that work on a backlog, by what they are.
type parts map[string][]int

// drained is what it took to work a backlog off.
type drained struct {
	rate, megabytes float64
	microseconds    map[string]float64 // of each part's CPU, for one event
}

// drain measures how progress rises to total. It leaves out the first third, in which compilers warm up.
func drain(b *testing.B, total int, progress func() float64, busy parts) drained {
	var began time.Time
	var atStart float64
	var usedBefore map[string]float64
	harness.Await(b, "a backlog to drain", func() bool {
		time.Sleep(30 * time.Millisecond) // asking more often would take CPU from what is measured
		done := progress()
		if began.IsZero() && done >= float64(total)/3 {
			began, atStart, usedBefore = time.Now(), done, busy.secondsUsed(b)
		}
		return done >= float64(total)
	})
	events := float64(total) - atStart
	d := drained{rate: events / time.Since(began).Seconds(), microseconds: busy.secondsUsed(b)}
	for part, seconds := range d.microseconds {
		d.microseconds[part] = 1e6 * (seconds - usedBefore[part]) / events
	}
	return d
}

func (p parts) secondsUsed(b *testing.B) map[string]float64 {
	used := map[string]float64{}
	for part, ids := range p {
		for _, id := range ids {
			process, err := procfs.NewProc(id)
			require.NoError(b, err)
			stat, err := process.Stat()
			require.NoError(b, err)
			used[part] += stat.CPUTime()
		}
	}
	return used
}

const ours, theBrokers, theDatabase = "the service", "Kafka", "ClickHouse"

// drainBy is [drain] for an instance of the service, which it then stops.
func drainBy(b *testing.B, service *harness.Instance, kafka *site, total int, progress func() float64, clickHouse ...int) drained {
	defer service.Shutdown()
	d := drain(b, total, progress, parts{ours: {service.PID()}, theBrokers: kafka.pids, theDatabase: clickHouse})
	d.megabytes = service.PeakMegabytes()
	return d
}

func (s *samples) addDrained(what string, d drained) {
	s.add(what, "%.0f a second", d.rate)
	idle := 1e6 * float64(runtime.NumCPU()) / d.rate
	for _, part := range slices.Sorted(maps.Keys(d.microseconds)) {
		s.add(what, "%.0f µs of CPU in "+part, d.microseconds[part])
		idle -= d.microseconds[part]
	}
	s.add(what, "%.0f µs idle, or in other programs", idle)
	if d.megabytes > 0 {
		s.add(what, "%.0f MB", d.megabytes)
	}
}

// committedBy measures any consumer group the same way: by its committed offsets.
func committedBy(b *testing.B, kafka *site, group string) func() float64 {
	return func() (sum float64) {
		offsets, _ := kafka.Admin.FetchOffsets(b.Context(), group)
		offsets.Each(func(offset kadm.OffsetResponse) { sum += float64(max(offset.At, 0)) })
		return sum
	}
}

func drainQuotes(b *testing.B, kafka *site, count int, flags ...string) drained {
	quoter := start(b, kafka, append(flags, "--roles", "quote", "--rules", plainRules(b))...)
	return drainBy(b, quoter, kafka, count, committedBy(b, kafka, kafka.Group("quote")))
}

func drainOrders(b *testing.B, kafka *site, count int, rules string) drained {
	ledger := start(b, kafka, "--roles", "quote,ledger", "--rules", rules)
	return drainBy(b, ledger, kafka, count, func() float64 { return ledger.Metric(`promostream_priced_carts_total{status="booked"}`) })
}

func drainTraces(b *testing.B, kafka *site, count int) drained {
	database := testbed.StartClickHouse(b)
	defer database.Kill()
	sink := start(b, kafka, "--roles", "sink", "--clickhouse", database.DSN())
	return drainBy(b, sink, kafka, count, committedBy(b, kafka, kafka.Group("sink")), database.PID())
}

// bytesOf returns what one replica of some topics takes on disk.
func bytesOf(b *testing.B, kafka *site, topics ...cluster.Topic) (sum float64) {
	logs, err := kafka.Admin.DescribeAllLogDirs(b.Context(), nil)
	require.NoError(b, err)
	logs.Each(func(dir kadm.DescribedLogDir) {
		for _, topic := range topics {
			for _, partition := range dir.Topics[kafka.Name(topic)] {
				sum += float64(partition.Size)
			}
		}
	})
	return sum / float64(min(len(logs), 3))
}
