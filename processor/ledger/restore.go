package ledger

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// Restore is the command that takes back a booking or a refund which a backup lacks. Its value is
// an event that was published then: a decision trace, a priced cart, a refund trace or a priced refund.
//
// The shop has acted on that event, so nothing is published again, and no limit is checked.
const Restore schemas.Type = "restore"

func (l *Ledger) restore(p *Prepared) *schemas.Refusal {
	var event struct {
		Type schemas.Type `json:"type"`
	}
	err := json.Unmarshal(p.Value, &event)
	switch event.Type {
	case schemas.TypeDecisionTrace:
		err = restoreAs(p, l.restoreTrace)
	case schemas.TypePricedCart:
		err = restoreAs(p, l.restorePricedCart)
	case schemas.TypePricedRefund, schemas.TypeRefundTrace:
		err = restoreAs(p, l.restoreRefund)
	default:
		err = cmp.Or(err, fmt.Errorf("a %q is no booking or refund", event.Type))
	}
	if err != nil {
		return refusalf(schemas.OrderConflict, "", "cannot restore this: %v", err)
	}
	return nil
}

func restoreAs[T any](p *Prepared, restore func(*Prepared, *T) error) error {
	event := new(T)
	if err := json.Unmarshal(p.Value, event); err != nil {
		return err
	}
	return restore(p, event)
}

func (l *Ledger) restoreTrace(p *Prepared, trace *schemas.Trace) error {
	engine, err := p.Rules.Version(trace.RuleVersion)
	if err != nil {
		return err
	}
	again, err := replayed(trace, engine, l.options)
	if err != nil {
		return err
	}
	if again.Totals != trace.Totals || allocation(&again.PricedCart) != trace.Allocation {
		return fmt.Errorf("order %q does not price as its trace says; restore it from its priced-cart event", trace.OrderID)
	}
	if trace.Amendment > 0 {
		if before, err := l.currentOrder(trace.OrderID).pricedCart(); err == nil {
			again.replaces.total = before.Total.Minor
		}
	}
	again.encodeOrder(allEvents)
	return l.rebook(again, fingerprintOf(again.cart.AppendContents(nil)))
}

// restorePricedCart knows neither the customer nor the costs. They follow when the shop sends the order again.
func (l *Ledger) restorePricedCart(p *Prepared, priced *schemas.PricedCart) error {
	engine, err := p.Rules.Version(priced.RuleVersion)
	if err != nil {
		return err
	}
	cart := &schemas.Cart{
		CartID: priced.CartID, OrderID: priced.OrderID, Revision: priced.Revision, Amendment: priced.Amendment,
		OccurredAt: schemas.Timestamp{Time: l.head.clock}, Lines: make([]schemas.Line, len(priced.Lines)),
	}
	for _, discount := range priced.Discounts {
		if engine.Promotion(discount.Promotion) == nil {
			return fmt.Errorf("the version that priced order %q has no promotion %q", priced.OrderID, discount.Promotion)
		}
	}
	priced.Duplicate = false
	stored := &price{Result: &pricing.Result{PricedCart: *priced}, cart: cart, engine: engine}
	stored.compress(priced.AppendJSON(nil))
	return l.rebook(stored, unknownContents)
}

var unknownContents fingerprint

// rebook stores a version of an order in place of any earlier one.
func (l *Ledger) rebook(was *price, contents fingerprint) error {
	id, amendment := was.cart.OrderID, was.cart.Amendment
	known := l.currentOrder(id)
	switch {
	case id == "" || was.Status != schemas.Booked:
		return errors.New("it is not a booking")
	case known.phase == retired || known.isBooked() && amendment < known.amendment:
		return nil
	case known.isBooked() && amendment == known.amendment:
		now, err := known.pricedCart()
		if err == nil && (now.Totals != was.Totals || allocation(now) != allocation(&was.PricedCart)) {
			return fmt.Errorf("order %q cost %s, but has since been booked afresh at %s", id, was.Total, now.Total)
		}
		return err
	case known.phase == cancelled || len(known.returns) > 0:
		return fmt.Errorf("order %q has since been refunded without amendment %d", id, amendment)
	}
	l.releaseHold(was.cart.CartID)
	o := newOrder(was, contents, l.head.clock)
	if known.isBooked() {
		l.state.release(&known.claim)
		o.bookedAt, o.replaced = known.bookedAt, append(slices.Clip(known.replaced), known.orderVersion)
	} else {
		l.startTimer(retention, id)
	}
	l.state.take(&o.claim)
	l.state.save(orderPrefix+id, o)
	l.markOrdered(was.cart)
	// What waited for the order in the backup was paid when the order came, and is restored with the other refunds.
	for _, early := range known.earlyRefunds {
		l.refuse(refusalf(schemas.OrderConflict, "order_id",
			"this waited for order %q, which has been restored, so it may have been answered: retry it once the refunds are restored too", id), early.Input)
	}
	return nil
}

// paidRefund is a priced refund, or a refund trace, which has the same members and more.
type paidRefund struct {
	schemas.PricedRefund
	Reversed []schemas.Discount `json:"discounts"` // only in a trace
}

// gaveShippingBackToBalance reports whether a balance got back more than its share of the lines.
func (r *paidRefund) gaveShippingBackToBalance() bool {
	return slices.ContainsFunc(r.Reversed, func(reversed schemas.Discount) bool {
		forShipping := reversed.FromBalance.Minor
		for _, share := range reversed.Lines {
			forShipping -= share.FromBalance.Minor
		}
		return forShipping != 0
	})
}

// restoreRefund works a refund out again, and keeps it only if it comes to what was paid out.
func (l *Ledger) restoreRefund(p *Prepared, paid *paidRefund) error {
	request := &schemas.Refund{OrderID: paid.OrderID, ReturnID: paid.ReturnID}
	o := l.currentOrder(paid.OrderID)
	if o.phase == awaited {
		return fmt.Errorf("order %q is not booked; restore it first", paid.OrderID)
	}
	if o.phase == retired || slices.Contains(o.refundIDs(), paid.ReturnID) {
		return nil
	}
	priced, err := o.pricedCart()
	if err != nil {
		return err
	}
	s := newSettlement(o, priced, request)
	if s.isCancellation() {
		s.cancel()
	} else {
		for _, line := range paid.Lines {
			request.Lines = append(request.Lines, schemas.ReturnedLine{ID: line.ID, Quantity: line.Quantity})
		}
		if paid.gaveShippingBackToBalance() {
			s.giveShippingBackToBalance()
		}
		if refusal := s.takeBack(p.Rules); refusal != nil {
			return refusal
		}
		// The event does not say how shipping was asked for: it is what the lines leave of the amount.
		o.returns[len(o.returns)-1].lines = restoredFingerprint(request)
		o.shippingBack += min(max(paid.Amount.Minor-s.pricedRefund().Amount.Minor, 0), priced.Shipping.Total.Minor-o.shippingBack)
	}
	if amount := s.pricedRefund().Amount; amount != paid.Amount {
		return fmt.Errorf("%s was refunded of order %q, and it now comes to %s; restore the order's earlier returns first", paid.Amount, paid.OrderID, amount)
	}
	published := len(l.events)
	l.settle(s, l.head.clock)
	l.events = l.events[:published]
	l.state.save(orderPrefix+paid.OrderID, o)
	return nil
}

// complete gives a version that was restored from its priced cart the rest of its
// contents, from the order as the shop sends it again. Another order is left to be refused.
func (l *Ledger) complete(p *Prepared, cart *schemas.Cart, o *order, version *orderVersion) {
	priced, err := version.pricedCart()
	if err != nil || priced.Currency != cart.Currency || !slices.EqualFunc(priced.Lines, cart.Lines, isSameLine) {
		return
	}
	engine, err := p.Rules.Version(priced.RuleVersion)
	if err != nil {
		return
	}
	version.contents = p.contents
	if version == &o.orderVersion {
		whole := &price{Result: &pricing.Result{PricedCart: *priced}, cart: cart, engine: engine, input: cart.AppendJSON(nil)}
		filled, refunded := newOrder(whole, p.contents, time.Time{}), refundedSoFar(o, priced)
		// It may have been priced at another time than it now states, and repricing would then withhold what it was granted.
		if filled.input != nil && engine.Reprice(cart, priced.Discounts).Total.Minor > priced.Total.Minor {
			filled.input = nil
		}
		l.state.add(o.claim.chargesOf(refunded), +1)
		l.state.release(&o.claim)
		o.claim, o.costs, o.input, o.pricedAt = filled.claim, filled.costs, filled.input, filled.pricedAt
		l.state.take(&o.claim)
		l.state.giveBack(&o.claim, refunded)
	}
	l.state.save(orderPrefix+cart.OrderID, o)
}

func isSameLine(priced schemas.PricedLine, sent schemas.Line) bool {
	return priced.ID == sent.ID && priced.SKU == sent.SKU && priced.Quantity == sent.Quantity && priced.UnitPrice == sent.UnitPrice
}

// refundedSoFar is the portion of an order's claim that all its refunds have freed.
func refundedSoFar(o *order, priced *schemas.PricedCart) portion {
	all := &schemas.Refund{}
	if o.phase != cancelled {
		all.ReturnID = "all"
	}
	s := newSettlement(o, priced, all)
	clear(s.returnedBefore)
	clear(s.reversedBefore)
	return s.givenBack(s.reversals())
}

// lacksInputToReprice reports whether a return must wait for the contents of a restored order.
func (s *settlement) lacksInputToReprice(rules Rules) bool {
	if s.contents != unknownContents {
		return false
	}
	engine, err := rules.Version(s.priced.RuleVersion)
	return err != nil || (&price{engine: engine}).repricesReturns()
}
