package clickhouse

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/internal/base/backoff"
	"promostream/internal/formats"
	"promostream/internal/formats/registry"
	"promostream/schemas"
)

// Topics names what a [Sink] reads. An empty name is the topic's default one.
type Topics struct {
	Traces, Discounts, Activity, DeadLetters string
}

// loader adds one record to a batch, or says why it cannot be stored.
type loader func(context.Context, *Batch, *kgo.Record) error

func (t Topics) loaders(reader formats.Reader) map[string]loader {
	return map[string]loader{
		cmp.Or(t.Traces, string(schemas.TypeDecisionTrace)):      ownEvents(reader, loadTrace),
		cmp.Or(t.Discounts, string(schemas.TypeAppliedDiscount)): ownEvents(reader, loadDiscount),
		cmp.Or(t.Activity, string(schemas.TypeCouponActivity)):   activity(reader),
		cmp.Or(t.DeadLetters, string(schemas.TypeDeadLetter)):    deadLetters,
	}
}

// load waits for a record's schema until ctx ends. To skip the record would lose it.
func (s *Sink) load(ctx context.Context, b *Batch, record *kgo.Record) error {
	report := func(err error) {
		s.schemaLog.Do(func() {
			s.log.Error("the sink is waiting for a schema; events stay in Kafka meanwhile",
				"topic", record.Topic, "partition", record.Partition, "offset", record.Offset, "error", err)
		})
	}
	for {
		err := s.loaders[record.Topic](ctx, b, record)
		if !lacksSchema(err) {
			return err
		}
		report(err)
		if !backoff.Sleep(ctx, s.options.Interval) || errors.Is(err, registry.ErrUnavailable) && !s.options.Reader.Await(ctx, record, report) {
			return err
		}
	}
}

func lacksSchema(err error) bool {
	return errors.Is(err, registry.ErrUnavailable) || errors.Is(err, formats.ErrUnreadable)
}

// jsonLoader adds one event to a batch.
type jsonLoader func(b *Batch, event []byte, publishedAt time.Time) error

func ownEvents(reader formats.Reader, load jsonLoader) loader {
	return func(ctx context.Context, b *Batch, record *kgo.Record) error {
		event, err := reader.ReadOwn(ctx, record)
		if err != nil {
			return err
		}
		return load(b, event, publishedAt(record))
	}
}

func deadLetters(_ context.Context, b *Batch, record *kgo.Record) error {
	letter := &schemas.DeadLetter{}
	if err := json.Unmarshal(record.Value, letter); err != nil {
		return err
	}
	return b.AddDeadLetter(letter, publishedAt(record))
}

// activity stores the sound events of a record that also has a refused one.
func activity(reader formats.Reader) loader {
	return func(ctx context.Context, b *Batch, record *kgo.Record) error {
		reading, err := reader.Read(ctx, record, schemas.TypeCouponActivity)
		for _, event := range reading.Events {
			err = errors.Join(err, loadActivity(b, event.JSON, publishedAt(record)))
		}
		if reading.Refusal != nil {
			return reading.Refusal
		}
		return err
	}
}

func loadTrace(b *Batch, event []byte, _ time.Time) error {
	trace, err := traceMembers.decode(event)
	if err != nil {
		return err
	}
	switch trace.Type {
	case schemas.TypeDecisionTrace:
		return b.addTrace(trace, string(event))
	case schemas.TypeRefundTrace:
		refund := &schemas.RefundTrace{}
		if err := json.Unmarshal(event, refund); err != nil {
			return err
		}
		return b.AddRefund(refund)
	}
	return errors.New("its type is neither decision-trace nor refund-trace")
}

func loadDiscount(b *Batch, event []byte, publishedAt time.Time) error {
	discount, err := appliedMembers.decode(event)
	if err != nil {
		return err
	}
	return b.AddDiscount(discount, publishedAt)
}

func loadActivity(b *Batch, text []byte, publishedAt time.Time) error {
	event, err := schemas.Decode(text, schemas.TypeCouponActivity)
	if err != nil {
		return err
	}
	activity, ok := event.(*schemas.CouponActivity)
	if !ok {
		return errors.New("its type is not coupon-activity")
	}
	return b.AddActivity(activity, publishedAt)
}

// publishedAt is the record's timestamp, unless its producer left that out or got it wrong.
func publishedAt(record *kgo.Record) time.Time {
	if now := time.Now(); !record.Timestamp.After(earliest) || record.Timestamp.After(now) {
		return now
	}
	return record.Timestamp
}
