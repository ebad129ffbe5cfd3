package clickhouse

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"promostream/schemas"
	"promostream/sinks/clickhouse/internal/journal"
)

type traceRow struct {
	*schemas.Trace
	packed packedText
	cart   cartDetails
}

// isItemizable reports whether the trace is an order that says all that its lines need.
func (r traceRow) isItemizable() bool {
	return r.Status == schemas.Booked && journal.StatesShares(r.Discounts)
}

var traceTable = table[traceRow]{"raw_traces", []column[traceRow]{
	field("booked", func(r traceRow) bool { return r.Status == schemas.Booked }),
	field("received_at", func(r traceRow) time.Time { return r.ReceivedAt }),
	field("occurred_at", func(r traceRow) time.Time { return r.OccurredAt }),
	field("trace_id", func(r traceRow) string { return r.TraceID }),
	labelField("status", func(r traceRow) string { return string(r.Status) }),
	field("cart_id", func(r traceRow) string { return r.CartID }),
	field("order_id", func(r traceRow) string { return r.OrderID }),
	field("customer_id", func(r traceRow) string { return r.CustomerID }),
	field("email_hash", func(r traceRow) string { return r.EmailHash }),
	labelField("rule_version", func(r traceRow) string { return r.RuleVersion }),
	field("canary", func(r traceRow) bool { return r.Canary }),
	field("quote_mismatch", func(r traceRow) bool { return r.QuoteMismatch }),
	field("exact", func(r traceRow) bool { return r.Exact }),
	labelField("currency", func(r traceRow) string { return r.Currency }),
	moneyField("subtotal", func(r traceRow) schemas.Money { return r.Subtotal }),
	moneyField("discount_total", func(r traceRow) schemas.Money { return r.DiscountTotal }),
	moneyField("tax_total", func(r traceRow) schemas.Money { return r.TaxTotal }),
	moneyField("total", func(r traceRow) schemas.Money { return r.Total }),
	moneyField("revenue", func(r traceRow) schemas.Money { return r.Revenue }),
	moneyField("costed_revenue", func(r traceRow) schemas.Money { return r.CostedRevenue }),
	moneyField("cost", func(r traceRow) schemas.Money { return r.Cost }),
	discountField("promotions", appendLabels, func(d *schemas.Discount) string { return d.Promotion }),
	discountField("campaigns", appendLabels, func(d *schemas.Discount) string { return d.Campaign }),
	discountField("codes", appendTexts, func(d *schemas.Discount) string { return d.Code }),
	discountField("stages", appendLabels, func(d *schemas.Discount) string { return string(d.Stage) }),
	discountField("amounts", appendMoney, func(d *schemas.Discount) schemas.Money { return d.Amount }),
	discountField("gift_values", appendMoney, func(d *schemas.Discount) schemas.Money { return d.GiftValue }),
	labelsField("experiments", func(r traceRow) []string { return sortedKeys(r.Variants) }),
	labelsField("variants", func(r traceRow) []string { return sortedValues(r.Variants) }),
	field("amendment", func(r traceRow) int64 { return r.Amendment }),
	nativeField("facts", listsOf(appendFacts, itself), func(r traceRow) []fact { return r.cart.facts }),
	labelsField("segments", func(r traceRow) []string { return r.cart.segments }),
	listField("entered_codes", func(r traceRow) []string { return r.cart.codes }, appendTexts, itself),
	field("mailbox_hash", func(r traceRow) string { return r.cart.mailboxHash }),
	moneyField("shipping_discount", traceRow.shippingDiscount),
	field("weight", func(r traceRow) uint32 { return weightOf(r.Trace) }),
	field("itemized", func(r traceRow) bool { return r.isItemizable() }),
	field("event", func(r traceRow) string { return r.packed.whole }),
	labelsField("event_phrases", func(r traceRow) []string { return r.packed.phrases }),
	listField("event_values", func(r traceRow) []string { return r.packed.values }, appendTexts, itself),
}}

func weightOf(trace *schemas.Trace) uint32 { return uint32(min(max(trace.Weight, 1), math.MaxUint32)) }

// appendFacts writes a Map column's keys and then its values.
func appendFacts(b []byte, facts []fact) []byte {
	b = appendLabels(b, mapped(facts, func(f fact) string { return f.name }))
	return appendLabels(b, mapped(facts, func(f fact) string { return f.value }))
}

func discountField[V any](name string, encode encoder[V], value func(*schemas.Discount) V) column[traceRow] {
	return listField(name, func(r traceRow) []schemas.Discount { return r.Discounts }, encode, value)
}

func sortedKeys[V any](m map[string]V) []string {
	if len(m) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(m))
}

// sortedValues returns the values in the order of their keys.
func sortedValues[V any](m map[string]V) []V {
	return mapped(sortedKeys(m), func(key string) V { return m[key] })
}

type decisionRow struct {
	*schemas.Decision
	trace    *schemas.Trace
	position uint32
}

var decisionTable = table[decisionRow]{"raw_decisions", []column[decisionRow]{
	field("booked", func(r decisionRow) bool { return r.trace.Status == schemas.Booked }),
	field("received_at", func(r decisionRow) time.Time { return r.trace.ReceivedAt }),
	field("occurred_at", func(r decisionRow) time.Time { return r.trace.OccurredAt }),
	field("trace_id", func(r decisionRow) string { return r.trace.TraceID }),
	field("position", func(r decisionRow) uint32 { return r.position }),
	field("cart_id", func(r decisionRow) string { return r.trace.CartID }),
	field("customer_id", func(r decisionRow) string { return r.trace.CustomerID }),
	labelField("rule_version", func(r decisionRow) string { return r.trace.RuleVersion }),
	field("canary", func(r decisionRow) bool { return r.trace.Canary }),
	labelField("currency", func(r decisionRow) string { return r.trace.Currency }),
	labelField("promotion", func(r decisionRow) string { return r.Promotion }),
	field("code", func(r decisionRow) string { return r.Code }),
	labelField("status", func(r decisionRow) string { return string(r.Status) }),
	labelField("reason", func(r decisionRow) string { return string(r.Reason) }),
	moneyField("would_save", func(r decisionRow) schemas.Money { return *cmp.Or(r.WouldSave, &noMoney) }),
	labelsField("lost_to", func(r decisionRow) []string { return r.LostTo }),
	field("weight", func(r decisionRow) uint32 { return weightOf(r.trace) }),
}}

var noMoney schemas.Money

type discountRow struct {
	*schemas.AppliedDiscount
	receivedAt time.Time
}

var discountTable = table[discountRow]{"raw_applied_discounts", []column[discountRow]{
	labelField("kind", func(r discountRow) string { return string(r.Kind) }),
	field("occurred_at", func(r discountRow) time.Time { return r.OccurredAt }),
	field("received_at", func(r discountRow) time.Time { return r.receivedAt }),
	field("id", func(r discountRow) string { return r.ID }),
	field("order_id", func(r discountRow) string { return r.OrderID }),
	field("return_id", func(r discountRow) string { return r.ReturnID }),
	field("amendment", func(r discountRow) int64 { return r.Amendment }),
	field("trace_id", func(r discountRow) string { return r.TraceID }),
	labelField("promotion", func(r discountRow) string { return r.Promotion }),
	labelField("campaign", func(r discountRow) string { return r.Campaign }),
	field("code", func(r discountRow) string { return r.Code }),
	field("customer_id", func(r discountRow) string { return r.CustomerID }),
	labelField("rule_version", func(r discountRow) string { return r.RuleVersion }),
	labelField("currency", func(r discountRow) string { return r.Currency }),
	moneyField("amount", func(r discountRow) schemas.Money { return r.Amount }),
	moneyField("gift_value", func(r discountRow) schemas.Money { return r.GiftValue }),
	moneyField("from_balance", func(r discountRow) schemas.Money { return r.FromBalance }),
}}

type refundRow struct {
	*schemas.RefundTrace
	event      string
	storedAt   time.Time
	isItemized bool
}

var refundTable = table[refundRow]{"raw_refunds", []column[refundRow]{
	field("received_at", func(r refundRow) time.Time { return r.ReceivedAt }),
	field("occurred_at", func(r refundRow) time.Time { return r.OccurredAt }),
	field("id", func(r refundRow) string { return r.ID }),
	field("trace_id", func(r refundRow) string { return r.TraceID }),
	field("order_id", func(r refundRow) string { return r.OrderID }),
	field("return_id", func(r refundRow) string { return r.ReturnID }),
	field("currency", func(r refundRow) string { return r.Currency }),
	moneyField("amount", func(r refundRow) schemas.Money { return r.Amount }),
	moneyField("discount", func(r refundRow) schemas.Money { return r.Discount }),
	moneyField("revenue", func(r refundRow) schemas.Money { return r.Revenue }),
	moneyField("costed_revenue", func(r refundRow) schemas.Money { return r.CostedRevenue }),
	moneyField("cost", func(r refundRow) schemas.Money { return r.Cost }),
	field("event", func(r refundRow) string { return r.event }),
	field("amendment", func(r refundRow) int64 { return r.Amendment }),
	field("itemized", func(r refundRow) bool { return r.isItemized }),
	field("stored_at", func(r refundRow) time.Time { return r.storedAt }),
}}

type activityRow struct {
	*schemas.CouponActivity
	receivedAt, occurredAt time.Time
}

var activityTable = table[activityRow]{"raw_activity", []column[activityRow]{
	field("event_id", func(r activityRow) string { return r.EventID }),
	field("received_at", func(r activityRow) time.Time { return r.receivedAt }),
	field("occurred_at", func(r activityRow) time.Time { return r.occurredAt }),
	field("kind", func(r activityRow) string { return string(r.Kind) }),
	field("code", func(r activityRow) string { return r.Code }),
	field("promotion", func(r activityRow) string { return r.Promotion }),
	field("customer_id", func(r activityRow) string { return r.Customer.ID }),
	field("email_hash", func(r activityRow) string { return r.Customer.EmailHash }),
	field("channel", func(r activityRow) string { return r.Channel }),
}}

type deadLetterRow struct { //nolint:errname // an event that embeds its refusal
	*schemas.DeadLetter
	receivedAt time.Time
	event      string
}

var deadLetterTable = table[deadLetterRow]{"raw_dead_letters", []column[deadLetterRow]{
	field("received_at", func(r deadLetterRow) time.Time { return r.receivedAt }),
	field("source_topic", func(r deadLetterRow) string { return r.Topic }),
	field("source_partition", func(r deadLetterRow) int32 { return r.Partition }),
	field("source_offset", func(r deadLetterRow) int64 { return r.Offset }),
	field("source_timestamp", func(r deadLetterRow) time.Time { return clamp(r.Timestamp) }),
	field("reason", func(r deadLetterRow) string { return string(r.Reason) }),
	field("message", func(r deadLetterRow) string { return r.Message }),
	field("field", func(r deadLetterRow) string { return r.Field }),
	field("key", func(r deadLetterRow) string { return r.Key }),
	field("event", func(r deadLetterRow) string { return r.event }),
}}
