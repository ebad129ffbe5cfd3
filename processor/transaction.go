package processor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"promostream/internal/formats"
	"promostream/processor/cluster"
	"promostream/processor/ledger"
)

// transactionTimeout is how long a dead instance can stall readers, if no
// living one fences it first.
const transactionTimeout = 10 * time.Second

// withTimeouts gives each run of a loop its transactions' timeout. It doubles
// while runs keep ending in one, so that a starved machine is slow but never stuck.
func (p *Processor) withTimeouts(loop func(ctx context.Context, timeout time.Duration) error) func(context.Context) error {
	timeout := p.transactionTimeout
	return func(ctx context.Context) error {
		began := time.Now()
		err := loop(ctx, timeout)
		if time.Since(began) > 30*time.Minute { // far longer than a starved run takes to start and fail
			timeout = p.transactionTimeout
		}
		if errors.Is(err, errTimedOut) {
			timeout = min(2*timeout, 32*p.transactionTimeout) // brokers allow 15 minutes by default
		}
		return err
	}
}

// transaction is the records of one Kafka transaction.
type transaction struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	timeout time.Duration
	timer   *time.Timer // runs from the first record, as the broker's does
	unlink  func() bool // from the loop's context
	client  *cluster.Client
	cluster *cluster.Cluster
	writer  *formats.Writer
	began   time.Time
	worked  time.Duration // on its records, before the commit
	refused atomic.Pointer[error]
	promise func(*kgo.Record, error)
	pending pendingMetrics
}

// begin outlives ctx, so that a stop finishes the transaction. A stall does not wait for it.
func (p *Processor) begin(ctx context.Context, client *cluster.Client, timeout time.Duration) (*transaction, error) {
	if err := client.BeginTransaction(); err != nil {
		return nil, fmt.Errorf("begin a transaction: %w", err)
	}
	t := &transaction{client: client, cluster: p.Cluster, writer: p.Writer, timeout: timeout, began: time.Now(), pending: newPendingMetrics()}
	t.ctx, t.cancel = context.WithCancelCause(context.WithoutCancel(ctx))
	t.unlink = context.AfterFunc(ctx, func() {
		if errors.Is(context.Cause(ctx), errStalled) {
			t.cancel(errStalled)
		}
	})
	t.promise = func(r *kgo.Record, err error) {
		if err != nil {
			t.refused.CompareAndSwap(nil, new(fmt.Errorf("write to topic %s: %w", r.Topic, err)))
		}
	}
	return t, nil
}

// gather hands work the first records, and more for as long as the pace says.
func (t *transaction) gather(ctx context.Context, first polled, at pace, work func(polled) error) error {
	for next := first; !next.isEmpty(); {
		if err := work(next); err != nil {
			return err
		}
		t.worked = time.Since(t.began)
		left := time.Until(at.gatherUntil(t.began, next.hasBacklog))
		if left <= 0 {
			break
		}
		var err error
		if next, err = pollWithin(ctx, left, t.client, at.records); err != nil {
			return err
		}
	}
	t.awaitMarkers(at.endedAt.Add(brokerBackoff))
	return nil
}

// brokerBackoff is how long a broker holds a write that comes before the last transaction's markers are written.
const brokerBackoff = 20 * time.Millisecond

// awaitMarkers spares a transaction that wait, by asking. A coordinator that is
// slow to answer would hold up the commit too, so that needs no deadline of its own.
func (t *transaction) awaitMarkers(until time.Time) {
	request := kmsg.NewPtrDescribeTransactionsRequest()
	id, _ := t.client.OptValue(kgo.TransactionalID).(string)
	request.TransactionalIDs = []string{id}
	for time.Now().Before(until) {
		response, err := request.RequestWith(t.ctx, t.client)
		if err != nil || len(response.TransactionStates) == 0 || response.TransactionStates[0].State != "PrepareCommit" {
			return
		}
		time.Sleep(time.Millisecond)
	}
}

// publish writes the events that answer an input.
func (t *transaction) publish(events []ledger.Event, to *envelope) {
	for i := range events {
		event := &events[i]
		r := &kgo.Record{}
		if event.IsTrace() { // without a key, traces fill one partition's batch at a time
			r.Topic = t.cluster.Name(cluster.DecisionTrace)
		} else {
			r.Topic, r.Key = t.cluster.Name(cluster.Topic(event.Type)), []byte(event.Key)
		}
		if !event.IsTrace() && !event.IsBelated {
			r.Headers = to.passedOn
		}
		if len(event.Headers) > 0 {
			r.Headers = slices.Concat(r.Headers, letterHeaders(event.Headers))
		}
		var err error
		if r.Value, err = t.writer.Encode(r.Topic, event.JSON); err != nil {
			t.refused.CompareAndSwap(nil, new(fatal(err)))
			return
		}
		t.produce(r)
	}
	t.pending.add(to, events)
}

func (t *transaction) produce(r *kgo.Record) {
	t.startTimeout()
	t.client.Produce(t.ctx, r, t.promise)
}

// flush fails if any record did. Ending the transaction would not: it commits the rest.
func (t *transaction) flush() error {
	t.startTimeout()
	if err := t.client.Flush(t.ctx); err != nil {
		return fmt.Errorf("write to Kafka: %w", err)
	}
	if err := t.refused.Load(); err != nil {
		return *err
	}
	return nil
}

var errTimedOut = errors.New("a transaction took longer")

func (t *transaction) startTimeout() {
	if t.timer == nil {
		t.timer = time.AfterFunc(t.timeout, func() { t.cancel(fmt.Errorf("%w than %s", errTimedOut, t.timeout)) })
	}
}

// causeOf prefers the timeout to whatever error it led to.
func (t *transaction) causeOf(err error) error {
	if err == nil {
		return nil
	}
	if _, isFatal := errors.AsType[fatalError](err); isFatal {
		return err
	}
	return cmp.Or(context.Cause(t.ctx), err)
}

func (t *transaction) close() {
	t.startTimeout()
	t.timer.Stop()
	t.unlink()
	t.cancel(nil)
}

// polled is the records of one poll.
type polled struct {
	records    []*kgo.Record
	losses     []*kgo.ErrDataLoss // partitions that were cut short; reading goes on from where each now ends
	hasBacklog bool
}

func (p polled) isEmpty() bool { return len(p.records)+len(p.losses) == 0 }

// poll waits for records. It returns none, and no error, when ctx ends.
func poll(ctx context.Context, client *cluster.Client, most int) (next polled, err error) {
	fetches := client.PollRecords(ctx, most)
	fetches.EachPartition(func(partition kgo.FetchTopicPartition) {
		if loss, isLoss := errors.AsType[*kgo.ErrDataLoss](partition.Err); isLoss {
			next.losses = append(next.losses, loss)
		} else if partition.Err != nil && !errors.Is(partition.Err, ctx.Err()) {
			err = fmt.Errorf("read %s: %w", describe(partition), partition.Err)
		}
		if count := len(partition.Records); count > 0 && partition.LastStableOffset-partition.Records[count-1].Offset > chunkRecords {
			next.hasBacklog = true
		}
	})
	next.records = fetches.Records()
	next.hasBacklog = next.hasBacklog || len(next.records) == most
	return next, err
}

// reportLoss is all that can be done about records that Kafka has lost.
func (p *Processor) reportLoss(topic cluster.Topic, loss *kgo.ErrDataLoss) {
	p.Logger.Error("a topic has lost its last records; send again whatever has had no answer",
		"topic", loss.Topic, "partition", loss.Partition, "had_read_to", loss.ConsumedTo, "goes_on_from", loss.ResetTo)
	p.metrics.truncations.WithLabelValues(string(topic)).Inc()
}

func pollWithin(ctx context.Context, wait time.Duration, client *cluster.Client, most int) (polled, error) {
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	return poll(ctx, client, most)
}

func describe(partition kgo.FetchTopicPartition) string {
	if partition.Topic == "" {
		return "from Kafka"
	}
	return fmt.Sprintf("partition %d of topic %s", partition.Partition, partition.Topic)
}

// pace is how much a loop puts in one transaction. It starts at one record, whose
// work is done before its transaction's time begins to run. So however slow the
// records are, each run of a loop commits some, and no timeout repeats for ever.
type pace struct {
	records int // in each poll
	endedAt time.Time
}

const (
	chunkRecords = 500
	slowWork     = time.Second
	// maxGatherTime is how long a transaction takes in a backlog.
	maxGatherTime = 250 * time.Millisecond
	// settleTime is how long a transaction reads on after the last one's commit, while the broker writes
	// that one's markers. What came after the last fetch then need not wait for another transaction.
	settleTime = 4 * time.Millisecond
	// producerLinger keeps writes back for as long as the markers usually take.
	producerLinger = 10 * time.Millisecond
)

func newPace() pace { return pace{records: 1} }

// learn goes by the work alone. A slow commit costs the same for one record as for many, so it is no reason to take fewer.
func (p *pace) learn(worked time.Duration) {
	p.endedAt = time.Now()
	if worked > slowWork {
		p.records = max(p.records/4, 1)
	} else {
		p.records = min(4*p.records, chunkRecords)
	}
}

// gatherUntil returns when a transaction stops taking in more records.
func (p pace) gatherUntil(began time.Time, hasBacklog bool) time.Time {
	switch {
	case p.records < chunkRecords:
		return began
	case hasBacklog:
		return began.Add(maxGatherTime)
	}
	return p.endedAt.Add(settleTime)
}

// recordLimits is how large a batch of records each of our topics takes. The
// ledger sizes every output by it first, because an output that the broker
// refused would abort its transaction for ever.
type recordLimits struct {
	batchBytes int
	hasReplies bool // see [cluster.Cluster.HasReplies]
}

var writtenTopics = []cluster.Topic{
	cluster.PricedCart, cluster.AppliedDiscount, cluster.PricedRefund, cluster.DeadLetter, cluster.DecisionTrace,
	cluster.LedgerCommands, cluster.LedgerCounters, cluster.LedgerOrders,
}

const (
	defaultBatchBytes = 1_048_588 // a broker's
	maxBatchBytes     = 8 << 20
	// maxBufferedRecords is for the many small events of orders. Larger ones reach the limit on bytes first.
	maxBufferedRecords = 16 * chunkRecords
)

func (p *Processor) readLimits(ctx context.Context) (recordLimits, error) {
	client, err := p.Cluster.NewClient()
	if err != nil {
		return recordLimits{}, err
	}
	defer client.Close()
	hasReplies, err := p.Cluster.HasReplies(ctx, client)
	if err != nil {
		return recordLimits{}, err
	}
	names := p.names(writtenTopics)
	if hasReplies {
		names = append(names, p.Cluster.Name(cluster.RepeatedRefund), p.Cluster.Name(cluster.LedgerReplies))
	}
	settings, err := client.Settings(ctx, names...)
	least := int64(math.MaxInt64)
	for _, topic := range settings {
		least = min(least, topic.Int("max.message.bytes", defaultBatchBytes))
	}
	return recordLimits{batchBytes: int(min(least, maxBatchBytes)), hasReplies: hasReplies}, err
}

// payloadBytes is what is left for a key and a value.
func (l recordLimits) payloadBytes() int {
	return l.batchBytes - 2*maxHeaderBytes
}

func (l recordLimits) producerOptions(transactionalID string, timeout time.Duration) []kgo.Opt {
	return []kgo.Opt{
		kgo.TransactionalID(transactionalID),
		kgo.TransactionTimeout(timeout),
		kgo.ProducerLinger(producerLinger),
		kgo.ProducerBatchMaxBytes(int32(l.batchBytes)),
		kgo.MaxBufferedBytes(maxBatchBytes),
		kgo.MaxBufferedRecords(maxBufferedRecords),
	}
}
