package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	ch "github.com/ClickHouse/clickhouse-go/v2"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/time/rate"

	"promostream/internal/base/backoff"
	"promostream/internal/formats"
)

// SinkOptions say where a [Sink] reads and how it reports.
type SinkOptions struct {
	// Kafka gives the brokers and their security.
	Kafka []kgo.Opt
	// Group is the consumer group that the instances of one sink share. The default is promostream-sink.
	Group  string
	Topics Topics
	// Reader is for topics that do not hold our own JSON. It may be left out.
	Reader formats.Reader
	// Interval is how long events gather before an insert. The default is one
	// second; a shorter one shows events sooner and gives ClickHouse more parts to merge.
	Interval time.Duration
	// Logger defaults to slog's.
	Logger *slog.Logger
	// Metrics may be nil.
	Metrics prometheus.Registerer
}

// Sink loads the topics into ClickHouse. It commits an offset only after the
// insert, so a crash can repeat an event, which the views hide, and cannot lose one.
type Sink struct {
	db      *DB
	options SinkOptions
	loaders map[string]loader
	log     *slog.Logger
	metrics *sinkMetrics

	heldBack heldWatermarks

	skipLog, kafkaLog, schemaLog rate.Sometimes // a flood of one fault is counted in full and logged in part
}

// Memory does not grow with the backlog: there is one batch being filled, one
// being inserted, and a few fetches. A fetch is counted before it is decompressed.
const (
	maxBatchBytes       = 32 << 20 // of records; larger parts leave ClickHouse less to merge
	maxBlockBytes       = 4 << 20  // of records that are encoded together
	httpBatchBytes      = 8 << 20  // which must be one block
	recordOverheadBytes = 256
	maxPollRecords      = 256
	maxFetchBytes       = 1 << 20
	maxFetches          = 2
)

const (
	sessionTimeout = 10 * time.Second
	attemptTimeout = time.Minute
	shutdownGrace  = 5 * time.Second
)

// NewSink registers the sink's metrics and connects to nothing yet.
func NewSink(db *DB, options SinkOptions) *Sink {
	options.Group = cmp.Or(options.Group, "promostream-sink")
	options.Interval = cmp.Or(options.Interval, time.Second)
	loaders := options.Topics.loaders(options.Reader)
	return &Sink{
		db: db, options: options, loaders: loaders,
		log: cmp.Or(options.Logger, slog.Default()), metrics: newSinkMetrics(options.Metrics, sortedKeys(loaders)),
		skipLog: rate.Sometimes{First: 20, Interval: time.Second}, kafkaLog: rate.Sometimes{Interval: 10 * time.Second},
		schemaLog: rate.Sometimes{Interval: time.Minute},
	}
}

// Run migrates the database and loads events until ctx ends. It waits out any
// failure of ClickHouse or Kafka; only wrong Kafka options make it return an error.
func (s *Sink) Run(ctx context.Context) error {
	offsets := newOffsets()
	client, err := kgo.NewClient(slices.Concat(s.options.Kafka, s.consumerOptions(), offsets.callbacks())...)
	if err != nil {
		return err
	}
	// What was read before ctx ended gets a moment more to be stored and committed.
	finishing, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(shutdownGrace, abandon) })()

	var running sync.WaitGroup
	running.Go(func() { s.keepWatermark(ctx, client) })
	if s.retry(ctx, s.db.migrateSchema) {
		running.Go(func() { s.keepItemizing(ctx) })
		running.Go(func() { s.keepCompletingReplicas(ctx) })
		batches := make(chan *consumed)
		running.Go(func() { s.store(finishing, client, offsets, batches) })
		s.consume(ctx, client, batches)
	}
	running.Wait()
	_ = client.LeaveGroupContext(finishing) // if this fails, the session timeout frees the partitions
	client.Close()
	return nil
}

func (s *Sink) consumerOptions() []kgo.Opt {
	return []kgo.Opt{
		kgo.ConsumerGroup(s.options.Group),
		kgo.ConsumeTopics(sortedKeys(s.loaders)...),
		kgo.ConsumeResetOffset(kgo.NewOffset().AtStart()),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.KeepControlRecords(), // so that the committed offset reaches the end of an idle partition
		kgo.DisableAutoCommit(),
		kgo.FetchMaxBytes(maxFetchBytes),
		kgo.MaxConcurrentFetches(maxFetches),
		kgo.FetchMaxWait(s.options.Interval / 4), // an idle broker must not hold a fetch slot for long
		kgo.SessionTimeout(sessionTimeout),
		kgo.HeartbeatInterval(time.Second),
	}
}

// consumed is a batch and the last record of each partition, to commit once it is stored.
type consumed struct {
	encoded             encodedBatch
	encoding            sync.WaitGroup
	open                Batch // the events that are not encoded yet
	last                map[partition]*kgo.Record
	bytes, encodedBytes int // of the records
	// isCutShort says that the sink stopped while a record waited for its schema, so none after it counts as read.
	isCutShort bool
}

// encode works beside the reading of the next records.
func (c *consumed) encode() {
	full := c.open
	c.open, c.encodedBytes = Batch{}, c.bytes
	c.encoding.Wait()
	c.encoding.Go(func() { c.encoded.add(&full) })
}

// consume hands on a batch each interval, or as soon as it is full. It waits while the last is being stored.
func (s *Sink) consume(ctx context.Context, client *kgo.Client, batches chan<- *consumed) {
	defer close(batches)
	batchBytes, blockBytes := maxBatchBytes, maxBlockBytes
	if s.db.dial.Protocol == ch.HTTP {
		batchBytes, blockBytes = httpBatchBytes, httpBatchBytes
	}
	for ctx.Err() == nil {
		filling := &consumed{last: map[partition]*kgo.Record{}}
		interval, cancel := context.WithTimeout(ctx, s.options.Interval)
		for interval.Err() == nil && filling.bytes < batchBytes {
			fetches := client.PollRecords(interval, maxPollRecords)
			fetches.EachError(s.reportFetchError)
			fetches.EachRecord(func(record *kgo.Record) { s.add(ctx, filling, record) })
			if filling.bytes-filling.encodedBytes >= blockBytes {
				filling.encode()
			}
		}
		cancel()
		filling.encode()
		batches <- filling
	}
}

func (s *Sink) add(ctx context.Context, batch *consumed, record *kgo.Record) {
	var err error
	if !batch.isCutShort && !record.Attrs.IsControl() && record.Value != nil {
		batch.bytes += len(record.Value) + recordOverheadBytes
		err = s.load(ctx, &batch.open, record)
	}
	batch.isCutShort = batch.isCutShort || lacksSchema(err)
	if batch.isCutShort {
		return
	}
	batch.last[partition{record.Topic, record.Partition}] = record
	if err != nil {
		s.metrics.skipped.WithLabelValues(record.Topic).Inc()
		s.skipLog.Do(func() {
			s.log.Warn("the sink skipped a record that it cannot read",
				"topic", record.Topic, "partition", record.Partition, "offset", record.Offset, "error", err)
		})
	}
}

func (s *Sink) reportFetchError(topic string, partition int32, err error) {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return
	}
	s.reportKafkaError("the sink cannot read from Kafka", "topic", topic, "partition", partition, "error", err)
}

func (s *Sink) reportKafkaError(message string, attributes ...any) {
	s.metrics.errors.WithLabelValues(kafkaSide).Inc()
	s.kafkaLog.Do(func() { s.log.Warn(message, attributes...) })
}

// store writes and commits each batch in turn. Once ctx has ended it drops them; the next owner reads them again.
func (s *Sink) store(ctx context.Context, client *kgo.Client, offsets *offsets, batches <-chan *consumed) {
	for batch := range batches {
		batch.encoding.Wait()
		if batch.encoded.events > 0 {
			s.retry(ctx, func(ctx context.Context) error { return s.write(ctx, &batch.encoded) })
		}
		if ctx.Err() != nil {
			continue
		}
		if err := offsets.commit(ctx, client, batch.last); err != nil {
			s.reportKafkaError("the sink cannot commit its offsets yet", "error", err)
		}
	}
}

func (s *Sink) write(ctx context.Context, b *encodedBatch) error {
	began := time.Now()
	_, err := s.db.write(ctx, b)
	if errors.Is(err, ErrNotMigrated) {
		return errors.Join(err, s.db.migrateSchema(ctx)) // the server was replaced by an empty one
	}
	if err == nil {
		s.metrics.stored(b, time.Since(began))
	}
	return err
}

// How many intervals pass between two looks for events without their lines, and for replicas without their tables.
const (
	itemizeIntervals = 5
	replicaIntervals = 60
)

// keepItemizing gives lines to all that was stored before, and then to whatever an older sink
// still stores. It does so beside the loading, which years of orders would otherwise hold up.
func (s *Sink) keepItemizing(ctx context.Context) {
	s.repeat(ctx, itemizeIntervals, s.db.itemize, "the sink cannot give stored orders their lines yet")
}

func (s *Sink) keepCompletingReplicas(ctx context.Context) {
	s.repeat(ctx, replicaIntervals, s.db.completeReplicas, "the sink cannot give every replica its tables yet")
}

func (s *Sink) repeat(ctx context.Context, intervals int, work func(context.Context) error, warning string) {
	log := rate.Sometimes{Interval: time.Minute}
	for ; ctx.Err() == nil; backoff.Sleep(ctx, time.Duration(intervals)*s.options.Interval) {
		if err := work(ctx); err != nil && ctx.Err() == nil {
			log.Do(func() { s.log.Warn(warning, "error", err) })
		}
	}
}

// retry repeats an attempt on ClickHouse until it succeeds, and reports false if ctx ended first.
func (s *Sink) retry(ctx context.Context, attempt func(context.Context) error) bool {
	var lastCause string
	pauses := backoff.Backoff{First: 100 * time.Millisecond, Longest: 3 * time.Second}
	for ctx.Err() == nil {
		limited, cancel := context.WithTimeout(ctx, attemptTimeout)
		err := attempt(limited)
		cancel()
		if err == nil {
			if lastCause != "" {
				s.log.Info("the sink has ClickHouse again")
			}
			return true
		}
		if ctx.Err() != nil {
			break
		}
		s.metrics.errors.WithLabelValues(clickHouseSide).Inc()
		if err.Error() != lastCause {
			lastCause = err.Error()
			s.log.Error("the sink is waiting for ClickHouse; events stay in Kafka meanwhile", "error", err)
		}
		pauses.Wait(ctx)
	}
	return false
}
