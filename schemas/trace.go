package schemas

import (
	"encoding/json"
	"strconv"
	"time"
)

// Trace records one pricing: its outcome, and all that it takes to recompute it.
type Trace struct {
	Type          Type      `json:"type"`
	TraceID       string    `json:"trace_id"`
	Status        Status    `json:"status"`
	CartID        string    `json:"cart_id"`
	OrderID       string    `json:"order_id,omitempty"`
	CustomerID    string    `json:"customer_id,omitempty"`
	EmailHash     string    `json:"email_hash,omitempty"`
	RuleVersion   string    `json:"rule_version"`
	Canary        bool      `json:"canary,omitempty"` // RuleVersion was a canary at the time
	OccurredAt    time.Time `json:"occurred_at"`      // the shop's time
	ReceivedAt    time.Time `json:"received_at"`      // when promostream took the event up, by its own or the broker's clock
	HeldAt        time.Time `json:"held_at,omitzero"` // for an order booked at a held price: when its promotions' dates were judged
	QuoteMismatch bool      `json:"quote_mismatch,omitempty"`
	Amendment     int64     `json:"amendment,omitempty"`
	Replaces      string    `json:"replaces,omitempty"`  // the trace of the version that an amendment replaced
	AmendedAt     time.Time `json:"amended_at,omitzero"` // the shop's time of that amendment; OccurredAt stays the order's
	Totals
	Margin
	Discounts  []Discount        `json:"discounts,omitempty"` // without their names; only an order's have their lines
	Allocation string            `json:"allocation"`          // a checksum of how discounts and tax fell on the lines
	Decisions  []Decision        `json:"decisions,omitempty"`
	Variants   map[string]string `json:"variants,omitempty"`
	Exact      bool              `json:"exact"`
	CutShort   bool              `json:"cut_short,omitempty"` // the cart reached the limit on work, and so must a replay
	Counters   []Reading         `json:"counters,omitempty"`
	Batches    map[string]string `json:"batches,omitempty"` // entered code → the code batch it was found in
	Paused     []PauseTarget     `json:"paused,omitempty"`  // the pauses that the cart ran into
	Weight     int64             `json:"weight,omitempty"`  // how many quotes this one stands for, if it is one of a sample
	Input      json.RawMessage   `json:"input"`             // the resolved cart, as [Decode] reads it
}

// AppendJSON appends the event as it is published.
func (t *Trace) AppendJSON(b []byte) []byte {
	b = appendText(b, `{"type":"decision-trace","trace_id":`, t.TraceID)
	b = appendText(b, `,"status":`, t.Status)
	b = appendText(b, `,"cart_id":`, t.CartID)
	b = appendTextIfAny(b, `,"order_id":`, t.OrderID)
	b = appendTextIfAny(b, `,"customer_id":`, t.CustomerID)
	b = appendTextIfAny(b, `,"email_hash":`, t.EmailHash)
	b = appendText(b, `,"rule_version":`, t.RuleVersion)
	b = appendIf(b, `,"canary":true`, t.Canary)
	b = appendTime(b, `,"occurred_at":`, t.OccurredAt)
	b = appendTime(b, `,"received_at":`, t.ReceivedAt)
	b = appendTimeIfAny(b, `,"held_at":`, t.HeldAt)
	b = appendIf(b, `,"quote_mismatch":true`, t.QuoteMismatch)
	b = appendIntIfAny(b, `,"amendment":`, t.Amendment)
	b = appendTextIfAny(b, `,"replaces":`, t.Replaces)
	b = appendTimeIfAny(b, `,"amended_at":`, t.AmendedAt)
	b = t.Margin.appendMembers(t.Totals.appendMembers(b))
	b = appendListIfAny(b, `,"discounts":`, t.Discounts, (*Discount).appendJSON)
	b = appendText(b, `,"allocation":`, t.Allocation)
	b = appendListIfAny(b, `,"decisions":`, t.Decisions, (*Decision).appendJSON)
	b = appendMapIfAny(b, `,"variants":`, t.Variants)
	b = strconv.AppendBool(append(b, `,"exact":`...), t.Exact)
	b = appendIf(b, `,"cut_short":true`, t.CutShort)
	b = appendListIfAny(b, `,"counters":`, t.Counters, (*Reading).appendJSON)
	b = appendMapIfAny(b, `,"batches":`, t.Batches)
	b = appendListIfAny(b, `,"paused":`, t.Paused, (*PauseTarget).appendJSON)
	b = appendIntIfAny(b, `,"weight":`, t.Weight)
	b = appendIf(append(append(b, `,"input":`...), t.Input...), "null", len(t.Input) == 0)
	return append(b, '}')
}

// Margin is what goods earned, after all discounts and without tax or shipping.
// The margin itself is CostedRevenue − Cost.
type Margin struct {
	Revenue       Money `json:"revenue"`
	CostedRevenue Money `json:"costed_revenue"` // of the lines that state a unit cost
	Cost          Money `json:"cost"`
}

func (m *Margin) appendMembers(b []byte) []byte {
	b = appendMoney(b, `,"revenue":`, m.Revenue)
	b = appendMoney(b, `,"costed_revenue":`, m.CostedRevenue)
	return appendMoney(b, `,"cost":`, m.Cost)
}

// CounterKind is what a counter counts.
type CounterKind string

// The kinds of counter. Spend is in minor units of the cart's currency.
const (
	PromotionUses  CounterKind = "promotion_uses"
	PromotionSpend CounterKind = "promotion_spend"
	CodeUses       CounterKind = "code_uses"
	CustomerUses   CounterKind = "customer_uses"
	CampaignUses   CounterKind = "campaign_uses"
	CampaignSpend  CounterKind = "campaign_spend"

	CustomerOrders       CounterKind = "customer_orders" // it has no ID
	CustomerUnits        CounterKind = "customer_units"  // in thousandths, as a [Quantity]
	CustomerSpend        CounterKind = "customer_spend"
	CustomerCampaignUses CounterKind = "customer_campaign_uses"

	CodeBalance CounterKind = "code_balance" // what is left, in minor units
	CodeExpiry  CounterKind = "code_expiry"  // in milliseconds since 1970
	CodeOwner   CounterKind = "code_owner"   // OwnedByCustomer or OwnedByAnother
)

// The values of a [CodeOwner] counter, which is 0 for a code that has no owner.
const (
	OwnedByCustomer = 1
	OwnedByAnother  = 2
)

// Counter names one figure that a limit is checked against, for one cart.
type Counter struct {
	Kind CounterKind `json:"kind"`
	ID   string      `json:"id"` // of the promotion or campaign
	Code string      `json:"code,omitempty"`
}

// Reading is a counter's value when a cart was priced.
type Reading struct {
	Counter
	Value int64 `json:"value"`
}

func (r *Reading) appendJSON(b []byte) []byte {
	b = appendText(b, `{"kind":`, r.Kind)
	b = appendText(b, `,"id":`, r.ID)
	b = appendTextIfAny(b, `,"code":`, r.Code)
	return append(appendInt(b, `,"value":`, r.Value), '}')
}

// RefundTrace is a refund as analytics need it: with the revenue and cost it
// takes back, which priced-refund must not show. What it takes back is positive.
//
// An amendment has one too, without a priced-refund: it takes back the whole
// of the version that is replaced.
type RefundTrace struct {
	Type       Type      `json:"type"`
	ID         string    `json:"id"`       // the priced-refund's
	TraceID    string    `json:"trace_id"` // the order's
	OrderID    string    `json:"order_id"`
	ReturnID   string    `json:"return_id,omitempty"` // absent for a cancellation and an amendment
	Amendment  int64     `json:"amendment,omitempty"`
	OccurredAt time.Time `json:"occurred_at"`
	ReceivedAt time.Time `json:"received_at"`
	Currency   string    `json:"currency"`
	Amount     Money     `json:"amount"`
	Discount   Money     `json:"discount"` // all that was reversed
	Margin
	Shipping    Money        `json:"shipping,omitzero"` // taken back of the delivery charge, with its tax
	ShippingTax Money        `json:"shipping_tax,omitzero"`
	Lines       []RefundLine `json:"lines,omitempty"`
	Discounts   []Discount   `json:"discounts,omitempty"`    // what is reversed of each, which sums to Discount
	LineMargins []LineMargin `json:"line_margins,omitempty"` // their revenue and tax, with Shipping, sum to Amount
}

// LineMargin is what a refund takes back of one line. What repricing withholds
// is earned by the lines that are kept, so theirs can be negative.
type LineMargin struct {
	ID       string   `json:"id"`
	Quantity Quantity `json:"quantity"`
	Revenue  Money    `json:"revenue"`
	Tax      Money    `json:"tax"`
	Cost     Money    `json:"cost"`
}

func (l *LineMargin) appendJSON(b []byte) []byte {
	b = appendText(b, `{"id":`, l.ID)
	b = appendQuantity(b, `,"quantity":`, l.Quantity)
	b = appendMoney(b, `,"revenue":`, l.Revenue)
	b = appendMoney(b, `,"tax":`, l.Tax)
	return append(appendMoney(b, `,"cost":`, l.Cost), '}')
}

// AppendJSON appends the event as it is published.
func (t *RefundTrace) AppendJSON(b []byte) []byte {
	b = appendText(b, `{"type":"refund-trace","id":`, t.ID)
	b = appendText(b, `,"trace_id":`, t.TraceID)
	b = appendText(b, `,"order_id":`, t.OrderID)
	b = appendTextIfAny(b, `,"return_id":`, t.ReturnID)
	b = appendIntIfAny(b, `,"amendment":`, t.Amendment)
	b = appendTime(b, `,"occurred_at":`, t.OccurredAt)
	b = appendTime(b, `,"received_at":`, t.ReceivedAt)
	b = appendText(b, `,"currency":`, t.Currency)
	b = appendMoney(b, `,"amount":`, t.Amount)
	b = appendMoney(b, `,"discount":`, t.Discount)
	b = t.appendMembers(b)
	b = appendMoneyIfAny(b, `,"shipping":`, t.Shipping)
	b = appendMoneyIfAny(b, `,"shipping_tax":`, t.ShippingTax)
	b = appendListIfAny(b, `,"lines":`, t.Lines, (*RefundLine).appendJSON)
	b = appendListIfAny(b, `,"discounts":`, t.Discounts, (*Discount).appendJSON)
	return append(appendListIfAny(b, `,"line_margins":`, t.LineMargins, (*LineMargin).appendJSON), '}')
}
