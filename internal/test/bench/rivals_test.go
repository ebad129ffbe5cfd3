package bench

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/internal/dev/localstack/process"
	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
	"promostream/processor/ledger"
	"promostream/schemas"
)

// drainByCopying runs a transactional loop that has every answer ready.
func drainByCopying(b *testing.B, kafka *site, r retail) drained {
	local, answers := ledger.NewLocal(load(b, plainRules(b)), ledger.Memory{}, ledger.Options{}), make([][2][]byte, len(r.orders))
	for n := range answers {
		events, err := local.Process(r.carts().event(n), schemas.Source{Offset: int64(n), Timestamp: time.Now()})
		require.NoError(b, err)
		answers[n] = [2][]byte{events[0].JSON, events[1].JSON}
	}
	group, priced, traces := kafka.Prefix+"copy", kafka.Name(cluster.PricedCart), kafka.Name(cluster.DecisionTrace)
	session, client, err := kafka.NewSession(kgo.ConsumerGroup(group), kgo.ConsumeTopics(kafka.Name(cluster.CartUpdated)),
		kgo.TransactionalID(group), kgo.ProducerBatchMaxBytes(8<<20))
	require.NoError(b, err)
	defer client.Close()

	ctx, stop := context.WithCancel(b.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		for ctx.Err() == nil && assert.NoError(b, session.Begin()) {
			gathering, cancel := context.WithTimeout(ctx, 100*time.Millisecond)
			for gathering.Err() == nil {
				for record := range session.PollRecords(gathering, 500).RecordsAll() {
					n, _ := strconv.Atoi(string(record.Key))
					session.Produce(b.Context(), &kgo.Record{Topic: priced, Key: record.Key, Value: answers[n%len(answers)][0]}, nil)
					session.Produce(b.Context(), &kgo.Record{Topic: traces, Value: answers[n%len(answers)][1]}, nil)
				}
			}
			cancel()
			_, err := session.End(b.Context(), kgo.TryCommit)
			assert.NoError(b, err)
		}
	}()
	defer func() { stop(); <-done }()
	return drain(b, *backlog, committedBy(b, kafka, group), parts{"the loop": {os.Getpid()}, theBrokers: kafka.pids})
}

// drainByStreams runs testdata/Rewrite.java.
func drainByStreams(b *testing.B, kafka *site) drained {
	group, dir := kafka.Prefix+"streams", b.TempDir()
	job, err := process.Start(exec.Command(testbed.Tool(b, "java"), "-cp", testbed.ClassPath(b, testbed.KafkaStreams), "testdata/Rewrite.java",
		kafka.Brokers[0], group, kafka.Name(cluster.CartUpdated), kafka.Name(cluster.PricedCart), dir), filepath.Join(dir, "log"))
	require.NoError(b, err)
	defer job.Kill()
	committed := committedBy(b, kafka, group)
	return drain(b, *backlog, func() float64 {
		select {
		case <-job.Done():
			b.Fatal(job.Err())
		default:
		}
		return committed()
	}, parts{"the job": {job.PID()}, theBrokers: kafka.pids})
}
