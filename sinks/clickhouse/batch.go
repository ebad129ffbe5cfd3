package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"promostream/schemas"
	"promostream/sinks/clickhouse/internal/journal"
)

// Batch is events to store together. The zero Batch is empty. An event must
// not change until the batch is written. An Add that fails has added nothing.
type Batch struct {
	traces      []traceRow
	decisions   []decisionRow
	refunds     []refundRow
	discounts   []discountRow
	activity    []activityRow
	deadLetters []deadLetterRow
}

// AddTrace adds a quote, a hold or an order, with its decisions.
func (b *Batch) AddTrace(trace *schemas.Trace) error {
	whole := *trace
	if len(whole.Input) == 0 {
		whole.Input = []byte("null")
	}
	return b.addTrace(trace, string(whole.AppendJSON(nil)))
}

func (b *Batch) addTrace(trace *schemas.Trace, event string) error {
	if err := checkEvent(trace.TraceID, trace.ReceivedAt, trace.OccurredAt); err != nil {
		return err
	}
	b.traces = append(b.traces, traceRow{trace, pack(event), detailsOf(trace)})
	for i := range trace.Decisions {
		b.decisions = append(b.decisions, decisionRow{&trace.Decisions[i], trace, uint32(i)})
	}
	return nil
}

// AddRefund adds a cancellation, a return, or what an amendment replaced. Its reversals are added as discounts.
func (b *Batch) AddRefund(refund *schemas.RefundTrace) error {
	if err := checkEvent(refund.ID, refund.ReceivedAt, refund.OccurredAt); err != nil {
		return err
	}
	b.refunds = append(b.refunds, refundRow{RefundTrace: refund, event: string(refund.AppendJSON(nil)), storedAt: time.Now()})
	return nil
}

// AddDiscount adds a redemption or a reversal that was published at receivedAt.
func (b *Batch) AddDiscount(discount *schemas.AppliedDiscount, receivedAt time.Time) error {
	if err := checkEvent(discount.ID, receivedAt, discount.OccurredAt); err != nil {
		return err
	}
	b.discounts = append(b.discounts, discountRow{discount, receivedAt})
	return nil
}

// AddActivity adds a step of the coupon funnel. A time without a zone is read as UTC.
func (b *Batch) AddActivity(activity *schemas.CouponActivity, receivedAt time.Time) error {
	occurredAt := activity.OccurredAt.Or(receivedAt, time.UTC)
	if err := checkEvent(activity.EventID, receivedAt, occurredAt); err != nil {
		return err
	}
	b.activity = append(b.activity, activityRow{activity, receivedAt, occurredAt})
	return nil
}

// AddDeadLetter adds an event that was refused at receivedAt.
func (b *Batch) AddDeadLetter(letter *schemas.DeadLetter, receivedAt time.Time) error {
	if err := checkEvent(string(letter.Reason), receivedAt, receivedAt); err != nil {
		return err
	}
	b.deadLetters = append(b.deadLetters, deadLetterRow{letter, receivedAt, string(letter.AppendJSON(nil))})
	return nil
}

// Len is the number of events added.
func (b *Batch) Len() int {
	return len(b.traces) + len(b.refunds) + len(b.discounts) + len(b.activity) + len(b.deadLetters)
}

// The times that the driver, which counts nanoseconds, and ClickHouse can both hold.
var (
	earliest = time.Unix(0, 0).UTC()
	latest   = time.Date(2260, time.January, 1, 0, 0, 0, 0, time.UTC)
)

// checkEvent refuses what ClickHouse would, since one such row fails its whole batch.
func checkEvent(id string, receivedAt, occurredAt time.Time) error {
	if id == "" {
		return errors.New("the event does not say what it is: its id or reason is missing")
	}
	return cmp.Or(checkTime("received_at", receivedAt), checkTime("occurred_at", occurredAt))
}

func checkTime(name string, at time.Time) error {
	if !clamp(at).Equal(at) {
		return fmt.Errorf("%s is missing, or not between the years %d and %d", name, earliest.Year(), latest.Year())
	}
	return nil
}

func clamp(at time.Time) time.Time {
	switch {
	case at.Before(earliest):
		return earliest
	case at.After(latest):
		return latest
	}
	return at
}

// Write stores a batch. After an error part of it may be stored: write it again, and readers see each event once.
func (db *DB) Write(ctx context.Context, b *Batch) error {
	var encoded encodedBatch
	encoded.add(b)
	if isItemized, err := db.write(ctx, &encoded); err != nil || isItemized {
		return err
	}
	return db.itemize(ctx)
}

// encodedBatch is batches that are stored together.
type encodedBatch struct {
	traces, decisions, bookings, discounts, activity, deadLetters []block

	refunds      []refundRow // their entries depend on what is stored
	lacksEntries bool        // some order does not say all that its lines need
	events       int
}

func (e *encodedBatch) add(b *Batch) {
	var bookings []entryRow
	for _, row := range b.traces {
		if row.isItemizable() {
			bookings = append(bookings, newEntryRow(journal.Book(row.Trace), time.Now()))
		} else if row.Status == schemas.Booked {
			e.lacksEntries = true
		}
	}
	e.traces = traceTable.appendBlock(e.traces, b.traces)
	e.decisions = decisionTable.appendBlock(e.decisions, b.decisions)
	e.bookings = entryTable.appendBlock(e.bookings, bookings)
	e.discounts = discountTable.appendBlock(e.discounts, b.discounts)
	e.activity = activityTable.appendBlock(e.activity, b.activity)
	e.deadLetters = deadLetterTable.appendBlock(e.deadLetters, b.deadLetters)
	e.refunds, e.events = append(e.refunds, b.refunds...), e.events+b.Len()
}

// write stores a batch, with the entries that its events suffice for. It reports whether that was all of them.
func (db *DB) write(ctx context.Context, e *encodedBatch) (isItemized bool, _ error) {
	refunds := slices.Clone(e.refunds)
	var inserts errgroup.Group
	inserts.Go(func() error { return traceTable.insertBlocks(ctx, db, e.traces) })
	inserts.Go(func() error { return decisionTable.insertBlocks(ctx, db, e.decisions) })
	inserts.Go(func() error {
		if err := entryTable.insertBlocks(ctx, db, e.bookings); err != nil {
			return err
		}
		return db.storeRefunds(ctx, refunds)
	})
	inserts.Go(func() error {
		return cmp.Or(discountTable.insertBlocks(ctx, db, e.discounts), activityTable.insertBlocks(ctx, db, e.activity),
			deadLetterTable.insertBlocks(ctx, db, e.deadLetters))
	})
	err := inserts.Wait()
	return !e.lacksEntries && !slices.ContainsFunc(refunds, refundRow.isPending), err
}
