package ledger

import (
	"slices"
	"time"

	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// hold is a checkout's claim, and what it takes to arrive at its price again.
// It leaves out the priced cart, because every quoter keeps a copy of every hold.
type hold struct {
	until    time.Time
	revision int64
	contents fingerprint
	claim    claim
	total    int64

	version    string
	canary     bool
	pricedAt   time.Time
	codes      []string // in the order entered, which contents ignore
	batches    []string // of each code
	readings   []schemas.Reading
	paused     []schemas.PauseTarget
	isCutShort bool

	isReplaceable bool   // see takeover.go
	traceID       string // of a call's answer, for a repeat of it

	stored []byte // the record that all this was read from
}

// The tags of a hold's later fields.
const (
	pausedTag tag = iota + 20
	replaceableTag
	traceTag
	cutShortTag
)

func (h *hold) fields(c *codec) {
	c.time(&h.until)
	c.int(&h.revision)
	c.fingerprint(&h.contents)
	h.claim.fields(c)
	c.int(&h.total)
	text(c, &h.version)
	c.bool(&h.canary)
	c.time(&h.pricedAt)
	texts(c, &h.codes)
	texts(c, &h.batches)
	list(c, &h.readings, func(r *schemas.Reading, c *codec) {
		text(c, &r.Kind)
		text(c, &r.ID)
		text(c, &r.Code)
		c.int(&r.Value)
	})
	h.claim.taggedFields(c)
	if c.ignorable(pausedTag, len(h.paused) > 0) { // without it the total differs, and the order is priced afresh
		list(c, &h.paused, func(target *schemas.PauseTarget, c *codec) {
			text(c, &target.Kind)
			text(c, &target.ID)
		})
	}
	h.isReplaceable = c.ignorable(replaceableTag, h.isReplaceable)
	if c.ignorable(traceTag, h.traceID != "") {
		text(c, &h.traceID)
	}
	h.isCutShort = c.ignorable(cutShortTag, h.isCutShort)
}

// holdCheckout prices a checkout and reserves what it takes, in place of the cart's last hold.
func (l *Ledger) holdCheckout(p *Prepared, cart *schemas.Cart) *schemas.Refusal {
	if l.repeatHold(p, cart) {
		return nil
	}
	l.releaseHold(cart.CartID)
	l.takeOverHolds(p, cart)
	held := l.priceAfresh(p, cart)
	held.Status, held.HeldUntil = schemas.Held, l.head.clock.Add(l.options.HoldTime)
	held.encode()

	h := hold{
		until: held.HeldUntil, revision: cart.Revision, contents: p.contents, claim: held.claim(), total: held.Total.Minor,
		version: held.RuleVersion, canary: held.canary, pricedAt: held.pricedAt(), codes: held.cart.Coupons, readings: held.Readings(),
		paused: held.Paused(), isReplaceable: cart.Replaceable, isCutShort: held.CutShort(),
	}
	if p.Call != "" {
		h.traceID = held.TraceID
	}
	batches := held.Batches()
	for _, code := range held.cart.Coupons {
		h.batches = append(h.batches, batches[code])
	}
	l.state.take(&h.claim)
	l.state.save(holdPrefix+cart.CartID, &h)
	l.state.listHold(cart.CartID, &h)
	l.startTimer(l.options.HoldTime, cart.CartID)
	l.emit(held.answer, held.traceEvent(l.head.clock))
	return nil
}

// hasHolds spares a shop that never checks out the look-ups: every hold has a timer.
func (l *Ledger) hasHolds() bool {
	return slices.ContainsFunc(l.head.queues, func(q queue) bool { return q.wait != retention })
}

// findHold returns nil if the cart has none.
func (l *Ledger) findHold(cartID string) (*hold, error) {
	if !l.hasHolds() {
		return nil, nil
	}
	return readHold(l.state, cartID)
}

func readHold(store Store, cartID string) (*hold, error) {
	stored := store.Get(holdPrefix + cartID)
	if stored == nil {
		return nil, nil
	}
	h := &hold{stored: stored}
	return h, unmarshal(stored, h)
}

// isOvertaken reports whether a later revision of a checkout is held already.
func (l *Ledger) isOvertaken(checkout *schemas.Cart) bool {
	h, err := l.findHold(checkout.CartID)
	return err == nil && h != nil && checkout.Revision > 0 && checkout.Revision < h.revision
}

// releaseHold gives back a cart's hold, and returns it unless it has expired.
func (l *Ledger) releaseHold(cartID string) *hold {
	h, err := l.findHold(cartID)
	l.state.fail(holdPrefix+cartID, err)
	if h == nil {
		return nil
	}
	l.dropHold(cartID, h)
	if !h.until.After(l.head.clock) {
		return nil
	}
	return h
}

func (l *Ledger) dropHold(cartID string, h *hold) {
	l.state.release(&h.claim)
	l.state.set(holdPrefix+cartID, nil)
	l.state.unlistHold(cartID, h)
}

// releaseHoldIfDue leaves a hold that a later checkout has renewed.
func (l *Ledger) releaseHoldIfDue(cartID string) {
	var h hold
	if l.state.load(holdPrefix+cartID, &h) && !h.until.After(l.head.clock) {
		l.dropHold(cartID, &h)
	}
}

// heldPrice returns an order's price as it was held, or nil if the hold does
// not cover it. Only what was reserved may be booked unchecked (invariant 2).
func (l *Ledger) heldPrice(p *Prepared, cart *schemas.Cart, h *hold) *price {
	held := l.replayHold(p, cart, h)
	if held != nil {
		held.encodeOrder(p.wanted)
	}
	return held
}

// replayHold prices a cart as its hold was priced. It returns nil unless that gives the same claim.
func (l *Ledger) replayHold(p *Prepared, cart *schemas.Cart, h *hold) *price {
	if h == nil || h.contents != p.contents {
		return nil
	}
	engine, err := p.Rules.Version(h.version)
	if err != nil {
		return nil
	}
	order := *cart
	order.Coupons = h.codes
	asHeld := order
	asHeld.OccurredAt = schemas.Timestamp{Time: h.pricedAt}
	held := newPrice(p.Input, engine.WithPauses(h.paused).WithWorkLimit(h.isCutShort), h.canary, &asHeld, pricing.Recorded(h.readings, h.batchesByCode()), l.options)
	held.cart, held.heldAt = &order, h.pricedAt
	if held.Total.Minor != h.total || !slices.Equal(held.claim().grants, h.claim.grants) {
		return nil
	}
	return held
}

func (h *hold) batchesByCode() map[string]string {
	batches := map[string]string{}
	for i := range min(len(h.codes), len(h.batches)) {
		batches[h.codes[i]] = h.batches[i]
	}
	return batches
}
