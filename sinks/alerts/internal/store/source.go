// Package store holds the SQL of alerts: it reads the orders from ClickHouse, answers the checks' questions, and keeps a copy of the alerts there.
package store

import (
	"context"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
	"github.com/shopspring/decimal"

	"promostream/schemas"
	"promostream/sinks/alerts/internal/checks"
	"promostream/sinks/alerts/internal/incident"
	"promostream/sinks/clickhouse"
)

type source struct {
	ctx context.Context
	db  *clickhouse.DB
}

// Source answers the questions of one evaluation, until ctx ends.
func Source(ctx context.Context, db *clickhouse.DB) checks.Source { return source{ctx, db} }

// during keeps a query to a span. Its arguments are milliseconds, since the driver would round a time to seconds.
const during = "received_at >= fromUnixTimestamp64Milli(?) AND received_at < fromUnixTimestamp64Milli(?)"

func bounds(span checks.Span) []any { return []any{span.From.UnixMilli(), span.To.UnixMilli()} }

// CountRedemptions counts by bucket, however long that takes. The empty promotion stands for all.
func CountRedemptions(ctx context.Context, db *clickhouse.DB, span checks.Span, promotions []string) (map[string]checks.BucketCounts, error) {
	const query = `
SELECT promotion, toInt64(toUnixTimestamp(toStartOfFiveMinutes(received_at))) AS bucket, sum(if(promotion = '', length(promotions), 1))
FROM traces ARRAY JOIN arrayPushFront(promotions, '') AS promotion
WHERE booked AND ` + during + ` AND promotion IN ?
GROUP BY promotion, bucket`
	return countBuckets(ctx, db, query, append(bounds(span), promotions))
}

// countBuckets reads rows of a name, the second at which a bucket starts, and a count.
func countBuckets(ctx context.Context, db *clickhouse.DB, query string, args []any) (map[string]checks.BucketCounts, error) {
	all := map[string]checks.BucketCounts{}
	err := eachRow(ctx, db, query, args, func(row driver.Rows) error {
		var promotion string
		var bucket int64
		var count uint64
		err := row.Scan(&promotion, &bucket, &count)
		if all[promotion] == nil {
			all[promotion] = checks.BucketCounts{}
		}
		all[promotion][bucket] = count
		return err
	})
	return all, err
}

func (s source) DeadLetters(span checks.Span) (count uint64, cause string, err error) {
	const query = "SELECT count(), topK(1)(concat(reason, if(field = '', '', ' in '), field, ' on ', source_topic))[1] FROM dead_letters WHERE " + during
	err = s.row(query, bounds(span)).Scan(&count, &cause)
	return count, cause, err
}

func (s source) PricedEvents(span checks.Span) (count uint64, err error) {
	err = s.row("SELECT sum(weight) FROM traces WHERE "+during, bounds(span)).Scan(&count)
	return count, err
}

const (
	shopperColumn = "if(customer_id != '', customer_id, cart_id)"
	unknownCode   = "reason = '" + string(schemas.UnknownCode) + "'"

	// Distinct codes are counted because a cart is priced, with its mistyped code, at every change.
	guessesQuery = `
SELECT uniqExactMerge(codes), countIf(guesses > 0), count(), max(guesses), argMax(shopper, guesses), argMax(traces, guesses)
FROM (
    SELECT ` + shopperColumn + ` AS shopper, uniqExactStateIf(code, ` + unknownCode + `) AS codes, finalizeAggregation(codes) AS guesses,
        groupUniqArrayIf(5)(trace_id, ` + unknownCode + `) AS traces
    FROM decisions WHERE code != '' AND ` + during + ` GROUP BY shopper
)`
)

func (s source) UnknownCodes(span checks.Span) (u checks.UnknownCodes, err error) {
	err = s.row(guessesQuery, bounds(span)).Scan(&u.Codes, &u.Guessers, &u.Shoppers, &u.MostByOne, &u.Shopper, &u.Traces)
	return u, err
}

func (s source) GuessersGains(span checks.Span, shopper *string) (incident.Stake, error) {
	suspects, args := "shopper_key IN (SELECT shopper_key FROM decisions WHERE "+unknownCode+" AND "+during+")", bounds(span)
	if shopper != nil {
		suspects, args = shopperColumn+" = ?", []any{*shopper}
	}
	query := `
SELECT currency, sum(arraySum(arrayFilter((a, code) -> code != '', amounts, codes))) AS amount
FROM traces WHERE booked AND ` + during + " AND " + suspects + " GROUP BY currency HAVING amount > 0"
	gains := incident.Stake{}
	err := eachRow(s.ctx, s.db, query, append(bounds(span), args...), func(row driver.Rows) error {
		var currency string
		var sum decimal.Decimal
		if err := row.Scan(&currency, &sum); err != nil {
			return err
		}
		amount, err := schemas.ParseMoney(sum.String(), currency)
		gains[currency] = amount
		return err
	})
	return gains, err
}

func (s source) row(query string, args []any) driver.Row {
	return s.db.Conn().QueryRow(s.ctx, query, args...)
}

func eachRow(ctx context.Context, db *clickhouse.DB, query string, args []any, read func(driver.Rows) error) error {
	rows, err := db.Conn().Query(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := read(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}
