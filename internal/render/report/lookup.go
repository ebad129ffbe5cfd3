package report

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"promostream/sinks/clickhouse"
)

// Lookup lists the quotes, holds and orders that a search finds, with times in a zone.
func Lookup(ctx context.Context, db *clickhouse.DB, search clickhouse.Search, zone *time.Location) (*Report, error) {
	rows, err := db.Search(ctx, search)
	if err != nil {
		return nil, err
	}
	type row = clickhouse.Found
	type amount = clickhouse.Amount
	r := tabulate(rows,
		text("occurred_at", "OCCURRED", func(f row) string { return f.OccurredAt.In(zone).Format(time.RFC3339) }),
		text("received_at", "", func(f row) string { return f.ReceivedAt.In(zone).Format(time.RFC3339) }),
		text("status", "STATUS", func(f row) string { return f.Status }),
		text("trace_id", "TRACE", func(f row) string { return f.TraceID }),
		text("order_id", "ORDER", func(f row) string { return f.OrderID }),
		text("cart_id", "CART", func(f row) string { return f.CartID }),
		text("customer_id", "CUSTOMER", func(f row) string { return f.CustomerID }),
		text("rule_version", "", func(f row) string { return f.RuleVersion }),
		text("currency", "CUR", func(f row) string { return f.Currency }),
		money("discount_total", "DISCOUNT", func(f row) amount { return f.DiscountTotal }),
		money("total", "TOTAL", func(f row) amount { return f.Total }),
		money("refunded", "REFUNDED", func(f row) amount { return f.Refunded }),
		text("promotions", "", func(f row) string { return strings.Join(f.Promotions, " ") }),
		text("codes_applied", "CODES", func(f row) string { return strings.Join(f.CodesApplied, " ") }),
		text("refusals", "REFUSED", refused))
	r.whenEmpty = "Nothing was found. Quotes expire sooner than orders, and --trace-sample leaves some out."
	r.note("'promostream explain TRACE' gives every promotion's decision.")
	if len(rows) == search.Limit {
		r.note(fmt.Sprintf("These are the latest %d; --limit or --to shows earlier ones.", len(rows)))
	}
	return r, nil
}

func refused(found clickhouse.Found) string {
	var refusals []string
	for _, refusal := range found.Refusals {
		refusals = append(refusals, cmp.Or(refusal.Code, refusal.Promotion)+": "+refusal.Reason)
	}
	return strings.Join(refusals, "; ")
}
