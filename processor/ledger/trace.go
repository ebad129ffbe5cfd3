package ledger

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"time"

	"promostream/ruleset/pricing"
	"promostream/schemas"
)

func (p *price) traceEvent(receivedAt time.Time) (event Event) {
	trace := p.trace(receivedAt)
	if trace.Input != nil {
		return newEvent(schemas.TypeDecisionTrace, p.CartID, trace)
	}
	withScratch(p.cart.AppendJSON, func(input []byte) {
		trace.Input = input
		event = newEvent(schemas.TypeDecisionTrace, p.CartID, trace)
		end := len(event.JSON) - len("}") // the input comes last, so the trace can share it
		trace.Input = event.JSON[end-len(input) : end]
	})
	return event
}

func (p *price) trace(receivedAt time.Time) *schemas.Trace {
	discounts := slices.Clone(p.Discounts)
	for i := range discounts {
		discounts[i].Name = ""
		if p.Status != schemas.Booked {
			discounts[i].Lines = nil
		}
	}
	return &schemas.Trace{
		Type: schemas.TypeDecisionTrace, TraceID: p.TraceID, Status: p.Status,
		CartID: p.CartID, OrderID: p.OrderID, CustomerID: p.cart.Customer.ID, EmailHash: p.cart.Customer.EmailHash,
		RuleVersion: p.RuleVersion, Canary: p.canary,
		OccurredAt: p.cart.OccurredAt.Time, ReceivedAt: receivedAt.UTC(), HeldAt: p.heldAt, QuoteMismatch: p.QuoteMismatch,
		Amendment: p.cart.Amendment, Replaces: p.replaces.traceID, AmendedAt: p.replaces.at,
		Totals: p.Totals, Margin: p.Margin, Discounts: discounts, Allocation: allocation(&p.PricedCart),
		Decisions: p.Decisions, Variants: p.Variants, Exact: p.Exact, CutShort: p.CutShort(),
		Counters: p.Readings(), Batches: p.Batches(), Paused: p.Paused(), Weight: p.weight, Input: p.input,
	}
}

// figures is the part of a trace that a rehearsal gives.
func (p *price) figures() *schemas.Trace {
	discounts := slices.Clone(p.Discounts)
	for i := range discounts {
		discounts[i].Lines = nil
	}
	return &schemas.Trace{
		Status: p.Status, CartID: p.cart.CartID, OrderID: p.cart.OrderID, OccurredAt: p.cart.OccurredAt.Time,
		Totals: p.Totals, Margin: p.Margin, Discounts: discounts, Decisions: p.Decisions, Counters: p.Readings(),
		CustomerID: p.cart.Customer.ID, RuleVersion: p.RuleVersion, QuoteMismatch: p.QuoteMismatch, Batches: p.Batches(),
	}
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// traceID takes in the value, because a file's line or a recreated topic's offset can hold another event.
func traceID(from Input) string {
	place := strconv.AppendInt(make([]byte, 0, 48), int64(from.Source.Partition), 10)
	place = strconv.AppendInt(append(place, '@'), from.Source.Offset, 10)
	place = strconv.AppendUint(append(place, '#'), uint64(crc32.Checksum(from.Value, castagnoli)), 16)
	return derivedID(from.Source.Topic, string(place))
}

// allocation is a checksum of how discounts and tax fell on the lines. It lets
// a replay vouch for every line, though a quote's trace stores none.
func allocation(priced *schemas.PricedCart) (checksum string) {
	withScratch(func(b []byte) []byte {
		for i := range priced.Lines {
			b = binary.AppendVarint(b, priced.Lines[i].Discount.Minor)
			b = binary.AppendVarint(b, priced.Lines[i].Tax.Minor)
		}
		for i := range priced.Discounts {
			for _, share := range priced.Discounts[i].Lines {
				b = binary.AppendVarint(append(b, share.ID...), share.Amount.Minor)
			}
		}
		return b
	}, func(amounts []byte) { checksum = strconv.FormatUint(uint64(crc32.Checksum(amounts, castagnoli)), 16) })
	return checksum
}

// Replay prices a stored trace's input again, on the counters and pauses that it recorded.
// It returns the priced cart with every promotion's decision, and the trace
// that this pricing would leave, to be compared with the stored one.
func Replay(stored *schemas.Trace, engine *pricing.Engine) (*schemas.PricedCart, *schemas.Trace, error) {
	explained, err := replayed(stored, engine, Options{Explain: true})
	if err != nil {
		return nil, nil, err
	}
	plain, err := replayed(stored, engine, Options{})
	if err != nil {
		return nil, nil, err
	}
	return &explained.PricedCart, plain.trace(stored.ReceivedAt), nil
}

func replayed(stored *schemas.Trace, engine *pricing.Engine, options Options) (*price, error) {
	cart, err := schemas.DecodeCart(stored.Input)
	if err == nil {
		err = cart.Resolve(stored.Currency, stored.OccurredAt, time.UTC)
	}
	if err != nil {
		return nil, fmt.Errorf("the input of trace %s: %w", stored.TraceID, err)
	}
	asHeld := *cart
	if !stored.HeldAt.IsZero() {
		asHeld.OccurredAt = schemas.Timestamp{Time: stored.HeldAt}
	}
	p := newPrice(Input{}, engine.WithPauses(stored.Paused).WithWorkLimit(stored.CutShort), stored.Canary, &asHeld, pricing.Recorded(stored.Counters, stored.Batches), options)
	p.cart, p.heldAt, p.input = cart, stored.HeldAt, stored.Input
	p.TraceID, p.Status, p.QuoteMismatch, p.weight = stored.TraceID, stored.Status, stored.QuoteMismatch, stored.Weight
	p.Amendment, p.replaces = cart.Amendment, replacement{traceID: stored.Replaces, at: stored.AmendedAt}
	return p, nil
}
