package api

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"promostream/internal/input/timearg"
	"promostream/internal/render/report"
	"promostream/sinks/alerts"
	"promostream/sinks/clickhouse"
)

// Span is a stretch of history. It is exported for the reason that [Note] is.
type Span struct {
	From string `query:"from" doc:"A date in the stable version's zone, or an RFC 3339 time"`
	To   string `query:"to" doc:"Likewise; a date is included"`
}

type performanceQuery struct {
	Span
	By     string `query:"by" enum:"total,campaign,promotion,code,version" default:"total"`
	Split  string `query:"split" doc:"A fact's name, segment, or customer for new, returning and guest; each row then has a cohort"`
	Period string `query:"period" enum:"day,week,month" doc:"By default the span is not split"`
	Limit  int    `query:"limit" default:"1000" minimum:"1" maximum:"10000"`
}

type ordersQuery struct {
	Limit int `query:"limit" default:"20" minimum:"1" maximum:"1000"`
}

type alertsQuery struct {
	Open  bool `query:"open" doc:"Leave out those that have resolved"`
	Days  int  `query:"days" default:"7" minimum:"0" maximum:"36500" doc:"Include those that resolved within so many days"`
	Limit int  `query:"limit" default:"100" minimum:"1" maximum:"1000"`
}

type (
	promotionList struct {
		Promotions []clickhouse.Promotion `json:"promotions" doc:"The live ones, by priority, with their uses today whatever the span"`
		Budgets    []clickhouse.Budget    `json:"budgets" doc:"Today's too"`
		Results    []clickhouse.RuleStats `json:"results" doc:"Wins and losses in the span"`
		Warning    string                 `json:"warning,omitempty" doc:"Why the counts of quotes are estimates"`
	}
	funnel struct {
		ByPromotion []clickhouse.FunnelRow   `json:"by_promotion"`
		ByChannel   []clickhouse.FunnelRow   `json:"by_channel"`
		Refusals    []clickhouse.CodeRefusal `json:"refusals"`
		Warning     string                   `json:"warning,omitempty" doc:"Why the counts of those who applied are estimates"`
	}
	performance struct {
		Rows []clickhouse.Performance `json:"rows"`
	}
	experimentList struct {
		Experiments []clickhouse.Experiment `json:"experiments"`
	}
	orderList struct {
		Orders []clickhouse.Order `json:"orders" doc:"Newest first"`
	}
	alertList struct {
		Alerts []alerts.Alert `json:"alerts" doc:"The open ones first"`
	}
)

func (s *Server) routeAnalytics() {
	handle(s, operation{id: "getOverview", route: "GET /overview", summary: "Orders, discount cost and margin over time"}, fromClickHouse(s, s.overview))
	handle(s, operation{id: "getRedemptions", route: "GET /redemptions", summary: "Redemptions over time, with their expected band"}, fromClickHouse(s, s.redemptions))
	handle(s, operation{id: "listOrders", route: "GET /orders", summary: "The latest orders", needs: Support}, fromClickHouse(s, s.orders))
	handle(s, operation{id: "listPromotions", route: "GET /promotions", summary: "Status, uses, budgets, wins and losses"}, forSpan(s, s.promotions))
	handle(s, operation{id: "getFunnel", route: "GET /funnel", summary: "From distributed to completed, and why codes were refused"}, forSpan(s, s.funnel))
	handle(s, operation{id: "listExperiments", route: "GET /experiments", summary: "Experiments and canaries, with intervals"}, forSpan(s, s.experiments))
	handle(s, operation{id: "listAlerts", route: "GET /alerts", summary: "Open and recent alerts"}, fromClickHouse(s, s.alerts))
}

// fromClickHouse marks an answer that comes from ClickHouse.
func fromClickHouse[In, Out any](s *Server, answer func(context.Context, *In) (Out, error)) func(context.Context, *In) (Out, error) {
	return func(ctx context.Context, in *In) (none Out, _ error) {
		if s.ClickHouse == nil {
			return none, errNoClickHouse
		}
		return answer(ctx, in)
	}
}

// forSpan is fromClickHouse for an answer that takes only a span.
func forSpan[Out any](s *Server, answer func(context.Context, clickhouse.Span) (Out, error)) func(context.Context, *Span) (Out, error) {
	return fromClickHouse(s, func(ctx context.Context, in *Span) (none Out, _ error) {
		span, err := s.parseSpan(*in)
		if err != nil {
			return none, err
		}
		return answer(ctx, span)
	})
}

func (s *Server) zone() *time.Location {
	if stable, err := s.Rules.Find("stable"); err == nil {
		return stable.Rules().Timezone
	}
	return time.UTC
}

func (s *Server) parseSpan(in Span) (clickhouse.Span, error) {
	span, err := timearg.Span(in.From, in.To, s.zone())
	if err != nil {
		return span, invalid(err)
	}
	return span, nil
}

func (s *Server) promotions(ctx context.Context, span clickhouse.Span) (list promotionList, err error) {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) { list.Promotions, err = s.ClickHouse.Promotions(ctx); return err })
	group.Go(func() (err error) { list.Budgets, err = s.ClickHouse.Budgets(ctx); return err })
	group.Go(func() (err error) { list.Results, err = s.ClickHouse.Rules(ctx, span); return err })
	group.Go(func() (err error) { list.Warning, err = report.SampleWarning(ctx, s.ClickHouse, span); return err })
	err = group.Wait()
	return list, err
}

func (s *Server) funnel(ctx context.Context, span clickhouse.Span) (steps funnel, err error) {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) { steps.ByPromotion, err = s.ClickHouse.Funnel(ctx, span); return err })
	group.Go(func() (err error) { steps.ByChannel, err = s.ClickHouse.FunnelByChannel(ctx, span); return err })
	group.Go(func() (err error) { steps.Refusals, err = s.ClickHouse.CodeRefusals(ctx, span); return err })
	group.Go(func() (err error) { steps.Warning, err = report.SampleWarning(ctx, s.ClickHouse, span); return err })
	err = group.Wait()
	return steps, err
}

func (s *Server) experiments(ctx context.Context, span clickhouse.Span) (experimentList, error) {
	experiments, err := s.ClickHouse.Experiments(ctx, span)
	return experimentList{listed(experiments)}, err
}

func (s *Server) orders(ctx context.Context, in *ordersQuery) (orderList, error) {
	orders, err := s.ClickHouse.RecentOrders(ctx, in.Limit)
	return orderList{listed(orders)}, err
}

func (s *Server) alerts(ctx context.Context, in *alertsQuery) (alertList, error) {
	list, err := alerts.List(ctx, s.ClickHouse, alerts.Query{OpenOnly: in.Open, Since: time.Now().AddDate(0, 0, -in.Days), Limit: in.Limit})
	return alertList{listed(list)}, err
}

// listed makes JSON say [] and not null.
func listed[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}

const (
	defaultSeriesSpan = 24 * time.Hour
	maxBuckets        = 10_000
)

type overviewQuery struct {
	Span
	Step int `query:"step_seconds" default:"300" minimum:"1" maximum:"31622400"`
}

type redemptionsQuery struct {
	Span
	Promotion string `query:"promotion" doc:"All together by default"`
}

type overview struct {
	From    time.Time           `json:"from"`
	To      time.Time           `json:"to"`
	Step    int                 `json:"step_seconds"`
	Buckets []clickhouse.Bucket `json:"buckets" doc:"Oldest first, one for each currency; those without orders are left out"`
}

type redemptions struct {
	Step    int             `json:"step_seconds"`
	Buckets []alerts.Bucket `json:"buckets" doc:"expected and limit are absent until there is a day of history"`
}

// seriesSpan is the last day by default.
func (s *Server) seriesSpan(in Span, step time.Duration) (clickhouse.Span, error) {
	span, err := s.parseSpan(in)
	span.To = cmp.Or(span.To, time.Now().UTC())
	span.From = cmp.Or(span.From, span.To.Add(-defaultSeriesSpan))
	switch {
	case err != nil:
	case span.From.After(span.To):
		err = invalid(fmt.Errorf("%s is in the future", in.From))
	case span.To.Sub(span.From)/step > maxBuckets:
		err = invalid(fmt.Errorf("that span has more than %d steps of %s", maxBuckets, step))
	}
	return span, err
}

func (s *Server) overview(ctx context.Context, in *overviewQuery) (overview, error) {
	step := time.Duration(in.Step) * time.Second
	span, err := s.seriesSpan(in.Span, step)
	if err != nil {
		return overview{}, err
	}
	buckets, err := s.ClickHouse.Overview(ctx, span, step)
	return overview{span.From, span.To, in.Step, listed(buckets)}, err
}

func (s *Server) redemptions(ctx context.Context, in *redemptionsQuery) (redemptions, error) {
	span, err := s.seriesSpan(in.Span, alerts.BucketSpan)
	if err != nil {
		return redemptions{}, err
	}
	buckets, err := alerts.Redemptions(ctx, s.ClickHouse, s.Alerts, in.Promotion, span.From, span.To)
	return redemptions{int(alerts.BucketSpan.Seconds()), listed(buckets)}, err
}
