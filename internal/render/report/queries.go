package report

import (
	"context"
	"fmt"
	"time"

	"promostream/sinks/clickhouse"
)

// Request is what a report is asked for. Each report uses the parts that apply to it.
type Request struct {
	Span   clickhouse.Span
	Zone   *time.Location
	By     string
	Period clickhouse.Period
	Limit  int // 0 for all rows

	Split                 string
	Campaign, Promotion   string
	BelowCost, AsOccurred bool
}

// PeriodNamed reads the name of a period, where "all" leaves a span whole.
func PeriodNamed(name string) clickhouse.Period {
	if name == "all" {
		return clickhouse.WholeSpan
	}
	return clickhouse.Period(name)
}

// IsAheadOf reports whether the request asks for events that a sink, which has loaded up to a time, is late with.
func (r Request) IsAheadOf(loaded time.Time) bool {
	return !loaded.IsZero() && time.Since(loaded) > time.Minute && (r.Span.To.IsZero() || loaded.Before(r.Span.To))
}

// Campaigns reports by campaign, promotion, code, version or in total.
func Campaigns(ctx context.Context, db *clickhouse.DB, request Request) (*Report, error) {
	query := clickhouse.PerformanceQuery{
		Span: request.Span, By: clickhouse.Dimension(request.By), Split: request.Split, Period: request.Period, Zone: request.Zone, Limit: request.Limit,
	}
	rows, err := db.Performance(ctx, query)
	if err != nil {
		return nil, err
	}
	r := performance(rows, query.By)
	if request.Split != "" {
		r.addCohorts(rows, request.Split)
	}
	r.noteLimit(request.Limit)
	return r, nil
}

func (r *Report) noteLimit(limit int) {
	if limit > 0 && len(r.rows) == limit {
		r.note(fmt.Sprintf("These are the first %d rows; --limit 0 shows all.", limit))
	}
}

// Coupons reports by code or, by "refusal", why codes were turned down.
func Coupons(ctx context.Context, db *clickhouse.DB, request Request) (*Report, error) {
	if request.By != "refusal" {
		return Campaigns(ctx, db, request)
	}
	rows, err := db.CodeRefusals(ctx, request.Span)
	return refusals(rows), err
}

// Funnel reports by "channel", or by "promotion" and channel. A terminal also gets the top reasons codes were refused.
func Funnel(ctx context.Context, db *clickhouse.DB, request Request) (*Report, error) {
	const topReasons = 5
	query := db.FunnelByChannel
	if request.By == "promotion" {
		query = db.Funnel
	}
	rows, err := query(ctx, request.Span)
	if err != nil {
		return nil, err
	}
	reasons, err := db.CodeRefusals(ctx, request.Span)
	if err != nil {
		return nil, err
	}
	r := funnel(rows)
	if len(reasons) > 0 {
		r.appendix = refusals(reasons[:min(len(reasons), topReasons)])
	}
	r.Warning, err = SampleWarning(ctx, db, request.Span)
	return r, err
}

// Rules reports by "promotion", or by "loss": one row for each way a promotion lost.
func Rules(ctx context.Context, db *clickhouse.DB, request Request) (*Report, error) {
	rows, err := db.Rules(ctx, request.Span)
	if err != nil {
		return nil, err
	}
	layOut := rules
	if request.By == "loss" {
		layOut = losses
	}
	r := layOut(rows)
	r.Warning, err = SampleWarning(ctx, db, request.Span)
	return r, err
}

// SampleWarning is empty unless figures that count the span's quotes are estimates.
func SampleWarning(ctx context.Context, db *clickhouse.DB, span clickhouse.Span) (string, error) {
	if isSampled, err := db.HasSampledQuotes(ctx, span); !isSampled {
		return "", err
	}
	return "Only a sample of the quotes without a code was traced, so figures that count those quotes are estimates, and a rare promotion may show as never fired. Orders are exact.", nil
}

// Experiments reports on experiments and canaries.
func Experiments(ctx context.Context, db *clickhouse.DB, request Request) (*Report, error) {
	rows, err := db.Experiments(ctx, request.Span)
	return experiments(rows), err
}
