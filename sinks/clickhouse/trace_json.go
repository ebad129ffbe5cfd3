package clickhouse

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/go-faster/jx"

	"promostream/schemas"
)

// This is a second reader of traces and applied discounts beside encoding/json, which reads every other event. The sink is the
// slowest loop, and encoding/json would double its CPU for each. BenchmarkDecodeTrace compares the two.

// members says where the value of each wanted key goes.
type members[T any] map[string]func(*T) any

var traceMembers = members[schemas.Trace]{
	"type":           func(t *schemas.Trace) any { return (*string)(&t.Type) },
	"trace_id":       func(t *schemas.Trace) any { return &t.TraceID },
	"status":         func(t *schemas.Trace) any { return (*string)(&t.Status) },
	"cart_id":        func(t *schemas.Trace) any { return &t.CartID },
	"order_id":       func(t *schemas.Trace) any { return &t.OrderID },
	"customer_id":    func(t *schemas.Trace) any { return &t.CustomerID },
	"email_hash":     func(t *schemas.Trace) any { return &t.EmailHash },
	"rule_version":   func(t *schemas.Trace) any { return &t.RuleVersion },
	"currency":       func(t *schemas.Trace) any { return &t.Currency },
	"canary":         func(t *schemas.Trace) any { return &t.Canary },
	"quote_mismatch": func(t *schemas.Trace) any { return &t.QuoteMismatch },
	"exact":          func(t *schemas.Trace) any { return &t.Exact },
	"cut_short":      func(t *schemas.Trace) any { return &t.CutShort },
	"occurred_at":    func(t *schemas.Trace) any { return &t.OccurredAt },
	"received_at":    func(t *schemas.Trace) any { return &t.ReceivedAt },
	"discounts":      func(t *schemas.Trace) any { return &t.Discounts },
	"decisions":      func(t *schemas.Trace) any { return &t.Decisions },
	"subtotal":       func(t *schemas.Trace) any { return &t.Subtotal },
	"discount_total": func(t *schemas.Trace) any { return &t.DiscountTotal },
	"tax_total":      func(t *schemas.Trace) any { return &t.TaxTotal },
	"total":          func(t *schemas.Trace) any { return &t.Total },
	"revenue":        func(t *schemas.Trace) any { return &t.Revenue },
	"costed_revenue": func(t *schemas.Trace) any { return &t.CostedRevenue },
	"cost":           func(t *schemas.Trace) any { return &t.Cost },
	"amendment":      func(t *schemas.Trace) any { return &t.Amendment },
	"weight":         func(t *schemas.Trace) any { return &t.Weight },
	"amended_at":     func(t *schemas.Trace) any { return &t.AmendedAt },
	"input":          func(t *schemas.Trace) any { return (*jx.Raw)(&t.Input) },
	"variants":       func(t *schemas.Trace) any { return &t.Variants },
}

var discountMembers = members[schemas.Discount]{
	"promotion":    func(d *schemas.Discount) any { return &d.Promotion },
	"campaign":     func(d *schemas.Discount) any { return &d.Campaign },
	"code":         func(d *schemas.Discount) any { return &d.Code },
	"stage":        func(d *schemas.Discount) any { return (*string)(&d.Stage) },
	"amount":       func(d *schemas.Discount) any { return &d.Amount },
	"gift_value":   func(d *schemas.Discount) any { return &d.GiftValue },
	"from_balance": func(d *schemas.Discount) any { return &d.FromBalance },
	"shipping":     func(d *schemas.Discount) any { return &d.Shipping },
	"lines":        func(d *schemas.Discount) any { return &d.Lines },
}

var appliedMembers = members[schemas.AppliedDiscount]{
	"id":           func(a *schemas.AppliedDiscount) any { return &a.ID },
	"kind":         func(a *schemas.AppliedDiscount) any { return (*string)(&a.Kind) },
	"order_id":     func(a *schemas.AppliedDiscount) any { return &a.OrderID },
	"return_id":    func(a *schemas.AppliedDiscount) any { return &a.ReturnID },
	"amendment":    func(a *schemas.AppliedDiscount) any { return &a.Amendment },
	"promotion":    func(a *schemas.AppliedDiscount) any { return &a.Promotion },
	"campaign":     func(a *schemas.AppliedDiscount) any { return &a.Campaign },
	"code":         func(a *schemas.AppliedDiscount) any { return &a.Code },
	"customer_id":  func(a *schemas.AppliedDiscount) any { return &a.CustomerID },
	"amount":       func(a *schemas.AppliedDiscount) any { return &a.Amount },
	"gift_value":   func(a *schemas.AppliedDiscount) any { return &a.GiftValue },
	"from_balance": func(a *schemas.AppliedDiscount) any { return &a.FromBalance },
	"currency":     func(a *schemas.AppliedDiscount) any { return &a.Currency },
	"rule_version": func(a *schemas.AppliedDiscount) any { return &a.RuleVersion },
	"trace_id":     func(a *schemas.AppliedDiscount) any { return &a.TraceID },
	"occurred_at":  func(a *schemas.AppliedDiscount) any { return &a.OccurredAt },
}

var shareMembers = members[schemas.LineShare]{
	"id":     func(s *schemas.LineShare) any { return &s.ID },
	"amount": func(s *schemas.LineShare) any { return &s.Amount },
}

var decisionMembers = members[schemas.Decision]{
	"promotion":  func(d *schemas.Decision) any { return &d.Promotion },
	"code":       func(d *schemas.Decision) any { return &d.Code },
	"status":     func(d *schemas.Decision) any { return (*string)(&d.Status) },
	"reason":     func(d *schemas.Decision) any { return (*string)(&d.Reason) },
	"would_save": func(d *schemas.Decision) any { return &d.WouldSave },
	"lost_to":    func(d *schemas.Decision) any { return &d.LostTo },
}

func (m members[T]) decode(data []byte) (*T, error) {
	d, into := jx.GetDecoder(), new(T)
	defer jx.PutDecoder(d)
	d.ResetBytes(data)
	if err := m.read(d, into); err != nil {
		return nil, err
	}
	if !errors.Is(d.Skip(), io.EOF) {
		return nil, errors.New("text follows the event")
	}
	return into, nil
}

func (m members[T]) read(d *jx.Decoder, into *T) error {
	return d.ObjBytes(func(d *jx.Decoder, key []byte) error {
		if place, wanted := m[string(key)]; wanted {
			return readValue(d, place(into))
		}
		return d.Skip()
	})
}

func readValue(d *jx.Decoder, into any) (err error) {
	switch into := into.(type) {
	case *string:
		*into, err = d.Str()
	case *bool:
		*into, err = d.Bool()
	case *int64:
		*into, err = d.Int64()
	case *jx.Raw:
		*into, err = d.Raw()
	case *time.Time:
		text, err := d.StrBytes()
		return cmp.Or(err, into.UnmarshalText(text))
	case *schemas.Money:
		text, err := d.StrBytes()
		return cmp.Or(err, into.UnmarshalJSON(text))
	case **schemas.Money:
		*into = new(schemas.Money)
		return readValue(d, *into)
	case *[]string:
		return readList(d, into, func(d *jx.Decoder, text *string) error { return readValue(d, text) })
	case *[]schemas.Discount:
		return readList(d, into, discountMembers.read)
	case *[]schemas.LineShare:
		return readList(d, into, shareMembers.read)
	case *[]schemas.Decision:
		return readList(d, into, decisionMembers.read)
	case *map[string]string:
		*into = map[string]string{}
		return d.Obj(func(d *jx.Decoder, key string) (err error) {
			(*into)[key], err = d.Str()
			return err
		})
	default:
		return fmt.Errorf("readValue cannot fill a %T", into)
	}
	return err
}

func readList[T any](d *jx.Decoder, list *[]T, read func(*jx.Decoder, *T) error) error {
	return d.Arr(func(d *jx.Decoder) error {
		if len(*list) == cap(*list) {
			*list = slices.Grow(*list, 3*len(*list)+4) // append's doubling from one copies a long list five times
		}
		var blank T
		*list = append(*list, blank)
		return read(d, &(*list)[len(*list)-1])
	})
}
