package processor

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"promostream/internal/test/harness"
	"promostream/processor/cluster"
	"promostream/processor/ledger"
	"promostream/schemas"
)

// leaveOpen writes records in a transaction that nobody ends before its timeout of ten minutes.
func (s *stream) leaveOpen(transactionalID string, records ...*kgo.Record) *cluster.Client {
	client := s.Client(kgo.TransactionalID(transactionalID), kgo.TransactionTimeout(10*time.Minute), kgo.RecordPartitioner(kgo.ManualPartitioner()))
	require.NoError(s.t, client.BeginTransaction())
	require.NoError(s.t, client.ProduceSync(s.t.Context(), records...).FirstErr())
	return client
}

func TestAnOutputThatTheBrokerRefusesIsNeitherLostNorStuck(t *testing.T) {
	for _, topic := range []cluster.Topic{cluster.CartUpdated, cluster.OrderPlaced} {
		t.Run(string(topic), func(t *testing.T) {
			s := newStream(t, uses(2))
			i := s.start(t.TempDir())
			assert.Equal(t, "o1 booked 90.00", s.book("o1"))
			s.set(cluster.PricedCart, "max.message.bytes", "30000") // after the loops have read the limit

			lines := make([]string, schemas.MaxLines)
			for n := range lines {
				lines[n] = fmt.Sprintf(`{"sku":"%d","quantity":1,"unit_price":1}`, n)
			}
			id := map[cluster.Topic]string{cluster.CartUpdated: "cart_id", cluster.OrderPlaced: "order_id"}[topic]
			s.Send(topic, `{"`+id+`":"big","lines":[`+strings.Join(lines, ",")+`]}`)

			assert.Equal(t, schemas.LimitExceeded, harness.NextAs[schemas.DeadLetter](s.Cluster, cluster.DeadLetter).Reason)
			assert.Equal(t, "o2 booked 90.00", s.book("o2"))
			aborts := i.metrics.transactions.MustCurryWith(map[string]string{"outcome": "aborted"})
			assert.Positive(t, testutil.ToFloat64(aborts.WithLabelValues(quoteLoop))+testutil.ToFloat64(aborts.WithLabelValues(ledgerLoop)))
		})
	}
}

func TestAnOrderThatUpstreamAbortedIsNotBooked(t *testing.T) {
	s := newStream(t, uses(1))
	upstream := s.leaveOpen(s.Prefix+"upstream", s.Record(cluster.OrderPlaced, order("aborted")))
	require.NoError(t, upstream.EndTransaction(t.Context(), kgo.TryAbort))
	s.start(t.TempDir())
	assert.Equal(t, "o1 booked 90.00", s.book("o1"))
}

func TestATransactionThatStaysOpenIsMeasuredAndNamed(t *testing.T) {
	s := newStream(t, uses(1))
	open := s.leaveOpen(s.Prefix+"lost", s.Record(cluster.LedgerCommands, order("o1")))
	var logs strings.Builder
	p := New(Config{Cluster: s.Cluster.Cluster, Rules: s.rules, Metrics: prometheus.NewRegistry(), Logger: slog.New(slog.NewTextHandler(&logs, nil))})
	watcher := &lagWatcher{Processor: p, admin: s.Admin}
	blockedAt := func(now time.Time) float64 {
		assert.NoError(t, watcher.measure(t.Context(), now))
		return testutil.ToFloat64(p.metrics.blocked.WithLabelValues(string(cluster.LedgerCommands)))
	}
	began := time.Now()
	assert.Zero(t, blockedAt(began))
	assert.Empty(t, logs.String())
	assert.InDelta(t, 60, blockedAt(began.Add(time.Minute)), 0)
	assert.Contains(t, logs.String(), "topic="+s.Name(cluster.LedgerCommands)+" partition=0 offset=0 for=1m0s")
	blockedAt(began.Add(61 * time.Second))
	blockedAt(began.Add(130 * time.Second))
	assert.Equal(t, 2, strings.Count(logs.String(), "\n"), "one line a minute, however the measurements fall")
	assert.InDelta(t, 1, testutil.ToFloat64(p.metrics.lag.WithLabelValues(ledgerLoop, string(cluster.LedgerCommands))), 0)

	require.NoError(t, open.EndTransaction(t.Context(), kgo.TryCommit))
	harness.Await(t, "the transaction to end", func() bool { return blockedAt(began.Add(time.Hour)) == 0 })
}

func TestADeadQuotersOpenTransactionDoesNotStallTheLedger(t *testing.T) {
	s := newStream(t, uses(1))
	s.leaveOpen(s.Group(quoteLoop)+"-deaddeaddead", s.Record(cluster.LedgerCommands, order("half-sent")))
	s.start(t.TempDir())
	assert.Equal(t, "o1 booked 90.00", s.book("o1"))
}

func TestANewLeaderFencesTheLastAndRestoresAllThatWasCommitted(t *testing.T) {
	s := newStream(t, uses(1))
	first := s.start(t.TempDir())
	assert.Equal(t, "o1 booked 90.00", s.book("o1"))
	first.stop()

	erasure := &kgo.Record{Topic: s.Name(cluster.LedgerCounters), Key: []byte("promotion/all/p")}
	zombie := s.leaveOpen(s.Group(ledgerLoop), erasure)
	code := s.Record(cluster.LedgerCounters, string(ledger.Heartbeat("").Value)) // hidden until that transaction ends
	code.Key = []byte("hidden")
	s.Produce(code)

	second := s.start(t.TempDir())
	assert.Equal(t, "o2 booked 100.00", s.book("o2"))
	assert.NotNil(t, second.Replica.Get("hidden"))
	assert.Error(t, zombie.EndTransaction(t.Context(), kgo.TryCommit))
}

// lyingConn reports that one commit of a transactional id failed, after the broker has made it.
type lyingConn struct {
	net.Conn
	transactionalID []byte
	isArmed         *atomic.Bool
	target          atomic.Pointer[[]byte] // the correlation id of the request
	unread          bytes.Buffer
}

func (c *lyingConn) Write(request []byte) (int, error) {
	isEnd := keyOf(request) == kmsg.EndTxn
	if isEnd && bytes.Contains(request, c.transactionalID) && c.isArmed.Swap(false) {
		c.target.Store(new(slices.Clone(request[8:12])))
	}
	return c.Conn.Write(request)
}

func (c *lyingConn) Read(into []byte) (int, error) {
	if c.unread.Len() == 0 {
		if _, err := io.CopyN(&c.unread, c.Conn, 4); err != nil {
			return 0, err
		}
		if _, err := io.CopyN(&c.unread, c.Conn, int64(binary.BigEndian.Uint32(c.unread.Bytes()))); err != nil {
			return 0, err
		}
		const errorCodeAt = 13 // after the size, correlation id, tags and throttle time
		if response, target := c.unread.Bytes(), c.target.Load(); target != nil && bytes.Equal(response[4:8], *target) {
			binary.BigEndian.PutUint16(response[errorCodeAt:], uint16(kerr.InvalidTxnState.Code))
		}
	}
	return c.unread.Read(into)
}

func TestACommitThatSeemedToFailIsNotMadeAgain(t *testing.T) {
	for _, loop := range []string{quoteLoop, ledgerLoop} {
		t.Run(loop, func(t *testing.T) {
			s := newStream(t, uses(3))
			var isArmed atomic.Bool
			i := s.start(t.TempDir(), dialing(func(conn net.Conn, _ string) net.Conn {
				return &lyingConn{Conn: conn, transactionalID: []byte(s.Group(loop)), isArmed: &isArmed}
			}))
			assert.Equal(t, "o1 booked 90.00", s.book("o1"))

			isArmed.Store(true)
			assert.Equal(t, "o2 booked 90.00", s.book("o2"))
			assert.Equal(t, "o3 booked 90.00", s.book("o3"))
			assert.Equal(t, "o4 booked 100.00", s.book("o4"))
			assert.Positive(t, testutil.ToFloat64(i.metrics.transactions.WithLabelValues(loop, "aborted")))
		})
	}
}

// A broker with a fast clock would time such a transaction out only much later.
func TestADeadQuotersOpenTransactionIsAbortedThoughNoRebalanceFindsIt(t *testing.T) {
	s := newStream(t, uses(2))
	s.start(t.TempDir())
	assert.Equal(t, "o1 booked 90.00", s.book("o1"))
	s.leaveOpen(s.Group(quoteLoop)+"-deaddeaddead", s.Record(cluster.LedgerCommands, order("half-sent")))
	assert.Equal(t, "o2 booked 90.00", s.book("o2"))
}
