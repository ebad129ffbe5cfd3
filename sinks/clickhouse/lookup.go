package clickhouse

import (
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"time"

	ch "github.com/ClickHouse/clickhouse-go/v2"

	"promostream/schemas"
)

// StoredTrace is a trace as it was published, and what came back of its order since.
type StoredTrace struct {
	Trace   schemas.Trace         `json:"trace"`
	Refunds []schemas.RefundTrace `json:"refunds"`
}

const traceIDBytes = 16

// Trace finds a trace by its own id, or an order's latest version by the order's. The error is [ErrNotFound] if there is none.
func (db *DB) Trace(ctx context.Context, id string) (*StoredTrace, error) {
	for _, match := range []string{"booked AND order_id = {id:String}", "trace_id = {id:String}"} {
		// Any copy will do, and without FINAL the index alone says what to read.
		traces, err := selectEvents[schemas.Trace](ctx, db,
			"SELECT whole_event AS event FROM raw_traces WHERE "+match+" ORDER BY booked DESC, amendment DESC, received_at LIMIT 1", ch.Named("id", id))
		if err != nil {
			return nil, err
		}
		if len(traces) > 0 {
			refunds, err := selectEvents[schemas.RefundTrace](ctx, db,
				"SELECT event FROM raw_refunds FINAL WHERE order_id = {id:String} AND trace_id IN ({trace:String}, '') ORDER BY received_at, id",
				ch.Named("id", traces[0].OrderID), ch.Named("trace", traces[0].TraceID))
			return &StoredTrace{traces[0], refunds}, err
		}
	}
	err := fmt.Errorf("order or trace %q: %w in ClickHouse at %s", id, ErrNotFound, db)
	if hash, hexErr := hex.DecodeString(id); hexErr == nil && len(hash) == traceIDBytes {
		err = fmt.Errorf("%w; a quote's trace may have expired, or --trace-sample may have left it out", err)
	}
	return nil, err
}

// StoredDeadLetter is a refused event, and when it was refused.
type StoredDeadLetter struct { //nolint:errname // an event that embeds its refusal
	schemas.DeadLetter
	ReceivedAt time.Time `json:"received_at"`
}

// RecentDeadLetters returns the latest refused events, newest first.
func (db *DB) RecentDeadLetters(ctx context.Context, limit int) ([]StoredDeadLetter, error) {
	rows, err := selectAll[storedEvent](ctx, db,
		"SELECT event, received_at FROM dead_letters ORDER BY received_at DESC, source_offset DESC LIMIT {limit:UInt32}", limitParameter(limit))
	letters := make([]StoredDeadLetter, len(rows))
	for i, row := range rows {
		letters[i].ReceivedAt = row.ReceivedAt
		err = cmp.Or(err, row.decode(&letters[i].DeadLetter))
	}
	return letters, err
}

func limitParameter(limit int) any { return ch.Named("limit", min(max(limit, 0), math.MaxInt32)) }

type storedEvent struct {
	Event      string    `ch:"event"`
	ReceivedAt time.Time `ch:"received_at"`
	StoredAt   time.Time `ch:"stored_at"`
	Key        uint64    `ch:"event_key"`
}

func (e storedEvent) decode(event any) error {
	if err := json.Unmarshal([]byte(e.Event), event); err != nil {
		return fmt.Errorf("a stored event cannot be read: %w", err)
	}
	return nil
}

func selectEvents[T any](ctx context.Context, db *DB, query string, parameters ...any) ([]T, error) {
	rows, err := selectAll[storedEvent](ctx, db, query, parameters...)
	events := make([]T, len(rows))
	for i, row := range rows {
		err = cmp.Or(err, row.decode(&events[i]))
	}
	return events, err
}

const chunkRows = 1000

// eachChunk streams a query's rows to visit, some at a time.
func (db *DB) eachChunk(ctx context.Context, query string, parameters []any, visit func([]storedEvent) error) error {
	rows, err := db.conn.Query(ctx, query, parameters...)
	if err != nil {
		return db.describe(err)
	}
	defer rows.Close()
	for {
		var chunk []storedEvent
		for len(chunk) < chunkRows && rows.Next() {
			var row storedEvent
			if err := rows.ScanStruct(&row); err != nil {
				return db.describe(err)
			}
			chunk = append(chunk, row)
		}
		if len(chunk) == 0 {
			return db.describe(rows.Err())
		}
		if err := visit(chunk); err != nil {
			return err
		}
	}
}
