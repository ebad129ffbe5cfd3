package ledger

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// orderVersion is the original of an order or one of its amendments, as far as a repeat needs it.
type orderVersion struct {
	amendment int64
	contents  fingerprint
	answer    []byte // the priced cart's JSON, as a Snappy block
}

func (v *orderVersion) fields(c *codec) {
	c.int(&v.amendment)
	c.fingerprint(&v.contents)
	c.bytes(&v.answer)
}

// version returns nil if the order was never booked with this number.
func (o *order) version(amendment int64) *orderVersion {
	if amendment == o.amendment {
		return &o.orderVersion
	}
	at := slices.IndexFunc(o.replaced, func(v orderVersion) bool { return v.amendment == amendment })
	if at < 0 {
		return nil
	}
	return &o.replaced[at]
}

// replacement is what an amendment's events say of the version before it.
type replacement struct {
	traceID string
	total   int64
	at      time.Time
}

// amendedID gives an event of an amendment an id of its own.
func amendedID(id string, amendment int64) string {
	return derivedID(id, strconv.FormatInt(amendment, 10))
}

// amend replaces a booked order's contents. The old version is taken back whole
// and the new one booked whole, so sums over the events stay net.
func (l *Ledger) amend(p *Prepared, cart *schemas.Cart, old *order) *schemas.Refusal {
	if refusal := old.checkAmendment(cart); refusal != nil {
		return refusal
	}
	before, err := old.pricedCart()
	if err != nil {
		l.state.fail(orderPrefix+cart.OrderID, err)
		return nil
	}
	engine, err := p.Rules.Version(before.RuleVersion)
	if err != nil {
		return refusalf(schemas.OrderConflict, "order_id", "order %q cannot be amended: %v", cart.OrderID, err)
	}

	l.releaseHold(cart.CartID)
	l.releaseHold(old.cartID)
	l.state.release(&old.claim)
	final := l.priceAmendment(p, cart, old, engine.WithPauses(old.pausesOn(engine, p.engine.Pauses())))
	final.replaces = replacement{traceID: before.TraceID, total: before.Total.Minor, at: cart.OccurredAt.Time}
	final.encodeOrder(allEvents)

	amended := newOrder(final, p.contents, old.bookedAt)
	amended.revision = max(amended.revision, old.revision)
	amended.replaced = append(slices.Clone(old.replaced), old.orderVersion)
	l.state.take(&amended.claim)
	l.state.save(orderPrefix+cart.OrderID, amended)
	l.markOrdered(final.cart)

	whole := newSettlement(old, before, &schemas.Refund{OrderID: cart.OrderID})
	whole.replacedBy = cart.Amendment
	whole.cancel()
	l.emit(final.answer)
	l.emitReversals(whole, cart.OccurredAt.Time)
	l.emit(final.redemptions()...)
	l.emit(final.traceEvent(l.head.clock))
	return nil
}

func (o *order) checkAmendment(cart *schemas.Cart) *schemas.Refusal {
	switch {
	case cart.Amendment < o.amendment:
		return refusalf(schemas.OrderConflict, "amendment", "order %q is at amendment %d already, and this version is earlier", cart.OrderID, o.amendment)
	case o.phase == cancelled:
		return refusalf(schemas.OrderConflict, "amendment", "order %q is cancelled, so it cannot be amended", cart.OrderID)
	case len(o.returns) > 0:
		return refusalf(schemas.OrderConflict, "amendment", "order %q has a return, so it cannot be amended", cart.OrderID)
	case cart.Currency != o.claim.currency:
		return refusalf(schemas.OrderConflict, "currency", "order %q is in %s, and an amendment cannot change that to %s", cart.OrderID, o.claim.currency, cart.Currency)
	}
	return nil
}

// pausesOn returns the pauses that bear on an amendment. The order keeps what
// it was granted, and gains nothing that is paused.
func (o *order) pausesOn(engine *pricing.Engine, inForce []schemas.PauseTarget) []schemas.PauseTarget {
	targets := slices.Clone(inForce)
	for _, promotion := range engine.Rules().Promotions {
		if slices.Contains(inForce, schemas.PauseTarget{Kind: schemas.PausedCampaign, ID: promotion.Campaign}) {
			targets = append(targets, schemas.PauseTarget{Kind: schemas.PausedPromotion, ID: promotion.ID})
		}
	}
	return slices.DeleteFunc(targets, func(target schemas.PauseTarget) bool {
		return slices.ContainsFunc(o.claim.grants, func(g grant) bool {
			return target == schemas.PauseTarget{Kind: schemas.PausedPromotion, ID: g.promotion} ||
				target == schemas.PauseTarget{Kind: schemas.PausedCampaign, ID: g.campaign} ||
				target == schemas.PauseTarget{Kind: schemas.PausedCode, ID: g.code}
		})
	})
}

// priceAmendment prices new contents at the order's own time. They keep the
// order's cart id too, which puts a guest in the same variants as before.
func (l *Ledger) priceAmendment(p *Prepared, cart *schemas.Cart, old *order, engine *pricing.Engine) *price {
	asBooked := *cart
	asBooked.CartID, asBooked.OccurredAt = old.cartID, schemas.Timestamp{Time: cmp.Or(old.heldOrderAt, old.pricedAt)}
	asPriced := asBooked
	asPriced.OccurredAt = schemas.Timestamp{Time: old.pricedAt}

	counters := countersFor(l.state, &asPriced, engine)
	counters.own, counters.amended = &noHold, &old.claim
	amended := newPrice(p.Input, engine, old.canary, &asPriced, counters, l.options)
	l.state.fail(orderPrefix+cart.OrderID, counters.err)
	asBooked.Coupons, amended.cart = amended.cart.Coupons, &asBooked
	if !old.heldOrderAt.IsZero() {
		amended.heldAt = old.pricedAt
	}
	return amended
}
