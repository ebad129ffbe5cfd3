package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	ch "github.com/ClickHouse/clickhouse-go/v2"
)

// Bucket is the orders of one stretch of time and one currency, net of what came back since.
type Bucket struct {
	Time          time.Time `json:"time" ch:"time"` // its start
	Currency      string    `json:"currency" ch:"currency"`
	Orders        int64     `json:"orders" ch:"orders"`
	Redemptions   int64     `json:"redemptions" ch:"redemptions"`
	Revenue       Amount    `json:"revenue" ch:"revenue"`
	DiscountCost  Amount    `json:"discount_cost" ch:"discount_cost"`
	CostedRevenue Amount    `json:"costed_revenue" ch:"costed_revenue"` // of the lines that state a cost
	Margin        Amount    `json:"margin" ch:"margin"`                 // on those lines
}

// Overview returns the orders received in the span, in buckets of whole
// seconds counted from 1970, oldest first. A bucket without orders is left out.
func (db *DB) Overview(ctx context.Context, span Span, width time.Duration) ([]Bucket, error) {
	if width < time.Second || width > 366*24*time.Hour {
		return nil, errors.New("a bucket must be from a second to a year wide")
	}
	return selectAll[Bucket](ctx, db, "SELECT * FROM overview(seconds = {seconds:UInt32}, "+spanArguments+") ORDER BY time, currency",
		span.parameters(ch.Named("seconds", int64(width/time.Second)))...)
}

// Order is a booked order in brief. [DB.Trace] has the rest.
type Order struct {
	OrderID       string    `json:"order_id" ch:"order_id"`
	TraceID       string    `json:"trace_id" ch:"trace_id"`
	CustomerID    string    `json:"customer_id" ch:"customer_id"`
	OccurredAt    time.Time `json:"occurred_at" ch:"occurred_at"`
	ReceivedAt    time.Time `json:"received_at" ch:"received_at"`
	RuleVersion   string    `json:"rule_version" ch:"rule_version"`
	Canary        bool      `json:"canary" ch:"canary"`
	Promotions    []string  `json:"promotions" ch:"promotions"`
	Currency      string    `json:"currency" ch:"currency"`
	Subtotal      Amount    `json:"subtotal" ch:"subtotal"`
	DiscountTotal Amount    `json:"discount_total" ch:"discount_total"`
	Total         Amount    `json:"total" ch:"total"`
	Refunded      Amount    `json:"refunded" ch:"refunded"`
	Cancelled     bool      `json:"cancelled" ch:"cancelled"`
}

// RecentOrders returns the orders last received, newest first.
func (db *DB) RecentOrders(ctx context.Context, limit int) ([]Order, error) {
	// The subquery reads the table's end only, which a view cannot.
	return selectAll[Order](ctx, db, `
		SELECT order_id, trace_id, customer_id, occurred_at, received_at, rule_version, canary, promotions,
			currency, subtotal, discount_total, total, refunded, cancelled
		FROM orders
		WHERE received_at >= (SELECT min(received_at) FROM (
			SELECT DISTINCT received_at FROM raw_traces WHERE booked ORDER BY received_at DESC LIMIT {limit:UInt32}))
		ORDER BY received_at DESC, occurred_at DESC, order_id DESC LIMIT {limit:UInt32}`, limitParameter(limit))
}

// Dimension is what a row of [Performance] is about.
type Dimension string

// The dimensions.
const (
	ByCampaign  Dimension = "campaign"
	ByPromotion Dimension = "promotion"
	ByCode      Dimension = "code"
	ByVersion   Dimension = "version"
	InTotal     Dimension = "total"
)

// Period splits a span by the calendar.
type Period string

// The periods. Weeks start on Monday.
const (
	WholeSpan Period = ""
	Day       Period = "day"
	Week      Period = "week"
	Month     Period = "month"
)

func (p Period) check() error {
	if !slices.Contains([]Period{WholeSpan, Day, Week, Month}, p) {
		return fmt.Errorf("%q is not a period: choose day, week or month", p)
	}
	return nil
}

// PerformanceQuery says which orders to sum, by when they occurred, and how to group them.
type PerformanceQuery struct {
	Span
	By     Dimension
	Split  string // "segment", "customer" for new and returning ones, or a fact, as "country" or "facts.country"; empty for none
	Period Period
	Zone   *time.Location // of the periods; nil for UTC
	Limit  int            // of rows; 0 for all
}

// Performance is what some orders cost and earned, net of cancellations and returns.
type Performance struct {
	Name                string   `json:"name" ch:"name"`
	Cohort              string   `json:"cohort,omitempty" ch:"cohort"` // under a split: the fact's value, the segment, or new, returning or guest
	Period              string   `json:"period" ch:"period"`           // its first day, as 2026-07-01
	Currency            string   `json:"currency" ch:"currency"`
	Orders              int64    `json:"orders" ch:"orders"`
	Redemptions         int64    `json:"redemptions" ch:"redemptions"`
	DiscountCost        Amount   `json:"discount_cost" ch:"discount_cost"`
	GiftCost            Amount   `json:"gift_cost" ch:"gift_cost"`
	AverageDiscount     Amount   `json:"average_discount" ch:"average_discount"`
	Revenue             Amount   `json:"revenue" ch:"revenue"`
	OrderValueWith      Amount   `json:"order_value_with" ch:"order_value_with"`
	OrderValueWithout   Amount   `json:"order_value_without" ch:"order_value_without"` // of the period's other orders
	Margin              Amount   `json:"margin" ch:"margin"`
	MarginPercent       *float64 `json:"margin_percent" ch:"margin_percent"`
	CostCoveragePercent *float64 `json:"cost_coverage_percent" ch:"cost_coverage_percent"` // the share of revenue that the margin is over
	BudgetLeft          Amount   `json:"budget_left" ch:"-"`                               // today, whatever the span
}

// Performance returns rows by period and currency, the costliest first.
func (db *DB) Performance(ctx context.Context, query PerformanceQuery) ([]Performance, error) {
	if !slices.Contains([]Dimension{ByCampaign, ByPromotion, ByCode, ByVersion, InTotal}, query.By) {
		return nil, fmt.Errorf("cannot group by %q: choose campaign, promotion, code, version or total", query.By)
	}
	if err := query.Period.check(); err != nil {
		return nil, err
	}
	view, order := "performance(", "period, currency, discount_cost DESC, name"
	if query.Split != "" {
		view, order = "cohort_performance(split = {split:String}, ", order+", cohort"
	}
	rows, err := selectAll[Performance](ctx, db, `
		SELECT * REPLACE (ifNull(toString(period), '') AS period)
		FROM `+view+`by = {by:String}, period = {period:String}, zone = {zone:String}, `+spanArguments+`)
		ORDER BY `+order+` LIMIT {limit:UInt32}`,
		query.parameters(ch.Named("by", string(query.By)), ch.Named("split", query.Split), ch.Named("period", string(query.Period)),
			ch.Named("zone", query.Zone.String()), limitParameter(cmp.Or(query.Limit, math.MaxInt32)))...)
	if err != nil || query.By != ByCampaign && query.By != ByPromotion {
		return rows, err
	}
	return rows, db.addBudgetsLeft(ctx, query.By, rows)
}

func (db *DB) addBudgetsLeft(ctx context.Context, scope Dimension, rows []Performance) error {
	budgets, err := db.Budgets(ctx)
	left := map[[3]string]Amount{}
	for _, budget := range budgets {
		left[[3]string{budget.Scope, budget.ID, budget.Currency}] = budget.BudgetLeft
	}
	for i, row := range rows {
		rows[i].BudgetLeft = left[[3]string{string(scope), row.Name, row.Currency}]
	}
	return err
}

// Promotion is one that a live version defines, with its uses in the current reset period.
type Promotion struct {
	Promotion string     `json:"promotion" ch:"promotion"`
	Name      string     `json:"name" ch:"name"`
	Campaign  string     `json:"campaign" ch:"campaign"`
	State     string     `json:"state" ch:"state"` // active, used up, paused, scheduled, ended or disabled
	Starts    *time.Time `json:"starts" ch:"starts"`
	Ends      *time.Time `json:"ends" ch:"ends"`
	Resets    string     `json:"resets" ch:"resets"`
	Uses      int64      `json:"uses" ch:"uses"`
	UseLimit  *int64     `json:"use_limit" ch:"use_limit"`
	UsesLeft  *int64     `json:"uses_left" ch:"uses_left"`
}

// Promotions returns the live promotions in order of priority. Open holds are not counted as uses.
func (db *DB) Promotions(ctx context.Context) ([]Promotion, error) {
	return selectAll[Promotion](ctx, db, "SELECT * EXCEPT priority FROM promotion_uses ORDER BY priority, promotion")
}

// Budget is a live budget in one currency, and what was spent of it in the current reset period.
type Budget struct {
	Scope      string `json:"scope" ch:"scope"` // promotion or campaign
	ID         string `json:"id" ch:"id"`
	Currency   string `json:"currency" ch:"currency"`
	Resets     string `json:"resets" ch:"resets"`
	Budget     Amount `json:"budget" ch:"budget"`
	Spent      Amount `json:"spent" ch:"spent"`
	BudgetLeft Amount `json:"budget_left" ch:"budget_left"`
}

// Budgets returns the live budgets. Open holds are not counted as spent.
func (db *DB) Budgets(ctx context.Context) ([]Budget, error) {
	return selectAll[Budget](ctx, db, "SELECT * FROM budgets ORDER BY scope, id, currency")
}

// RuleStats counts the carts where a promotion applied, and those where it matched and was blocked.
type RuleStats struct {
	Promotion   string `json:"promotion" ch:"promotion"`
	Live        bool   `json:"live" ch:"live"` // a live version defines it
	OrderWins   int64  `json:"order_wins" ch:"order_wins"`
	OrderLosses int64  `json:"order_losses" ch:"order_losses"`
	QuoteWins   int64  `json:"quote_wins" ch:"quote_wins"`
	QuoteLosses int64  `json:"quote_losses" ch:"quote_losses"`
	NeverFired  bool   `json:"never_fired" ch:"never_fired"`
	Losses      []Loss `json:"losses" ch:"-"` // the most frequent first
}

// Loss is one way in which a promotion was blocked.
type Loss struct {
	Promotion string `json:"promotion" ch:"promotion"`
	Reason    string `json:"reason" ch:"reason"`
	Winner    string `json:"winner" ch:"winner"` // empty when a limit blocked it
	Orders    int64  `json:"orders" ch:"orders"`
	Quotes    int64  `json:"quotes" ch:"quotes"`
}

// Rules returns every promotion that is live or was decided on in the span, those that won most first.
func (db *DB) Rules(ctx context.Context, span Span) ([]RuleStats, error) {
	rules, err := selectAll[RuleStats](ctx, db,
		"SELECT * FROM rule_stats("+spanArguments+") ORDER BY order_wins DESC, quote_wins DESC, promotion", span.parameters()...)
	if err != nil {
		return nil, err
	}
	losses, err := selectAll[Loss](ctx, db,
		"SELECT * FROM rule_losses("+spanArguments+") ORDER BY orders + quotes DESC, reason, winner", span.parameters()...)
	byPromotion := map[string][]Loss{}
	for _, loss := range losses {
		byPromotion[loss.Promotion] = append(byPromotion[loss.Promotion], loss)
	}
	for i, rule := range rules {
		rules[i].Losses = append([]Loss{}, byPromotion[rule.Promotion]...)
	}
	return rules, err
}

// HasSampledQuotes reports whether the span's counts of quotes are estimates, because only a sample of them was traced.
func (db *DB) HasSampledQuotes(ctx context.Context, span Span) (isSampled bool, err error) {
	query := "SELECT toBool(count()) FROM (SELECT 1 FROM raw_traces WHERE NOT booked AND weight > 1 AND " + inSpan + " LIMIT 1)"
	err = db.conn.QueryRow(ctx, query, span.parameters()...).Scan(&isSampled)
	return isSampled, db.describe(err)
}

// FunnelRow counts the people at each step, once for each promotion.
type FunnelRow struct {
	Promotion   string `json:"promotion" ch:"promotion"` // empty for all, and for codes that no version lists
	Channel     string `json:"channel" ch:"channel"`     // empty when it is not known
	Distributed int64  `json:"distributed" ch:"distributed"`
	Viewed      int64  `json:"viewed" ch:"viewed"`
	Applied     int64  `json:"applied" ch:"applied"`     // in any cart
	Completed   int64  `json:"completed" ch:"completed"` // in an order that was not cancelled
}

// Funnel returns the funnel of each promotion in each channel.
func (db *DB) Funnel(ctx context.Context, span Span) ([]FunnelRow, error) {
	return selectAll[FunnelRow](ctx, db, "SELECT * FROM funnel("+spanArguments+") ORDER BY promotion, completed DESC, channel", span.parameters()...)
}

// FunnelByChannel returns [DB.Funnel] summed over the promotions.
func (db *DB) FunnelByChannel(ctx context.Context, span Span) ([]FunnelRow, error) {
	return selectAll[FunnelRow](ctx, db, `
		SELECT channel, sum(distributed) AS distributed, sum(viewed) AS viewed, sum(applied) AS applied, sum(completed) AS completed
		FROM funnel(`+spanArguments+`) GROUP BY channel ORDER BY completed DESC, channel`, span.parameters()...)
}

// CodeRefusal is one reason why a promotion's codes were turned down.
type CodeRefusal struct {
	Reason      string `json:"reason" ch:"reason"`
	Promotion   string `json:"promotion" ch:"promotion"` // empty for unknown codes
	Shoppers    int64  `json:"shoppers" ch:"shoppers"`
	Carts       int64  `json:"carts" ch:"carts"` // every update of a cart counts
	ExampleCode string `json:"example_code" ch:"example_code"`
}

// CodeRefusals returns the reasons, those that met the most shoppers first.
func (db *DB) CodeRefusals(ctx context.Context, span Span) ([]CodeRefusal, error) {
	return selectAll[CodeRefusal](ctx, db,
		"SELECT * FROM code_refusals("+spanArguments+") ORDER BY shoppers DESC, reason, promotion", span.parameters()...)
}

// Experiment is an experiment, or one step of a canary, among the shoppers of one currency.
type Experiment struct {
	Name      string    `json:"name"`
	Canary    bool      `json:"canary"`
	Currency  string    `json:"currency"`
	StartedAt time.Time `json:"started_at"`
	Days      float64   `json:"days"`
	Arms      []Arm     `json:"arms"` // the control first
	Warnings  []Warning `json:"warnings"`
}

// Warning is a reason not to act on an experiment's results yet.
type Warning struct {
	Code    string `json:"code"` // sample_ratio_mismatch, too_early or too_few
	Message string `json:"message"`
}

// Arm is the shoppers who saw one variant.
type Arm struct {
	Variant        string     `json:"variant"`
	Control        bool       `json:"control"`
	Shoppers       int64      `json:"shoppers"`
	Buyers         int64      `json:"buyers"`
	ActualPercent  float64    `json:"actual_percent"`
	PlannedPercent *float64   `json:"planned_percent"`
	Estimates      []Estimate `json:"estimates"`
}

// Estimate is a metric of an arm, and its difference from the control's with a 95% confidence interval
// that holds however often it is read.
// These are statistics, not money to pay, so they are floats. What cannot be worked out is nil.
type Estimate struct {
	Metric      string   `json:"metric" ch:"metric"` // conversion (0 to 1), order_value, revenue_per_shopper or margin_per_shopper
	Value       *float64 `json:"value" ch:"value"`
	Difference  *float64 `json:"difference" ch:"difference"`
	Low         *float64 `json:"low" ch:"low"`
	High        *float64 `json:"high" ch:"high"`
	Significant bool     `json:"significant" ch:"significant"`
}

// resultRow is one metric of one arm.
type resultRow struct {
	Estimate
	Test           string    `ch:"test"`
	Currency       string    `ch:"currency"`
	Variant        string    `ch:"variant"`
	IsControl      bool      `ch:"is_control"`
	Exposed        int64     `ch:"exposed"`
	Converted      int64     `ch:"converted"`
	ActualPercent  float64   `ch:"actual_percent"`
	PlannedPercent *float64  `ch:"planned_percent"`
	StartedAt      time.Time `ch:"started_at"`
	Days           float64   `ch:"days"`
	Mismatch       bool      `ch:"sample_ratio_mismatch"`
	TooEarly       bool      `ch:"too_early"`
	TooFew         bool      `ch:"too_few"`
}

// Experiments returns the experiments, then the canaries' steps, that shoppers met in the span; of each the latest first.
func (db *DB) Experiments(ctx context.Context, span Span) ([]Experiment, error) {
	experiments := []Experiment{}
	for _, view := range []string{"experiment_results", "canary_results"} {
		rows, err := selectAll[resultRow](ctx, db, "SELECT * FROM "+view+"("+spanArguments+`)
			ORDER BY started_at DESC, test, currency, is_control DESC, variant, metric = 'margin_per_shopper', metric`, span.parameters()...)
		if err != nil {
			return nil, err
		}
		for i, row := range rows {
			if i == 0 || row.Test != rows[i-1].Test || row.Currency != rows[i-1].Currency {
				experiments = append(experiments, Experiment{
					Name: row.Test, Canary: view == "canary_results", Currency: row.Currency, StartedAt: row.StartedAt, Days: row.Days, Warnings: []Warning{},
				})
			}
			experiments[len(experiments)-1].add(row)
		}
	}
	return experiments, nil
}

func (e *Experiment) add(row resultRow) {
	if len(e.Arms) == 0 || e.Arms[len(e.Arms)-1].Variant != row.Variant {
		e.Arms = append(e.Arms, Arm{
			Variant: row.Variant, Control: row.IsControl, Shoppers: row.Exposed, Buyers: row.Converted,
			ActualPercent: row.ActualPercent, PlannedPercent: row.PlannedPercent,
		})
	}
	arm := &e.Arms[len(e.Arms)-1]
	arm.Estimates = append(arm.Estimates, row.Estimate)
	e.warnIf(row.Mismatch, Warning{"sample_ratio_mismatch",
		"The arms' sizes are too far from their planned shares to be chance. Find out why before trusting any result."})
	e.warnIf(row.TooEarly, Warning{"too_early",
		fmt.Sprintf("It has run for %.1f of the 14 days that it takes to see each weekday twice.", math.Floor(row.Days*10)/10)})
	e.warnIf(row.TooFew, Warning{"too_few", "An arm has fewer than 30 buyers, too few to call a difference significant."})
}

func (e *Experiment) warnIf(holds bool, warning Warning) {
	if holds && !slices.Contains(e.Warnings, warning) {
		e.Warnings = append(e.Warnings, warning)
	}
}
