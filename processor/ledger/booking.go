package ledger

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/s2"

	"promostream/schemas"
)

// priceAhead prices an order on the state as it stands and drafts its booking, for its turn to confirm.
func (l *Ledger) priceAhead(p *Prepared) {
	cart, ok := p.cart()
	if !ok || cart.OrderID == "" {
		return
	}
	if h, err := l.findHold(cart.CartID); err == nil {
		if held := l.heldPrice(p, cart, h); held != nil {
			p.ahead, p.aheadHold = l.draftAhead(p, held), h.stored
			return
		}
	}
	ahead := newPrice(p.Input, p.engine, p.canary, cart, l.trueCounters(p, cart), l.options)
	ahead.encodeOrder(p.wanted)
	p.ahead = l.draftAhead(p, ahead)
}

// booking is all that an order writes at one price. The more of it is drafted
// ahead of the order's turn, the more orders one ledger can book.
type booking struct {
	*price
	order       *order
	charges     []charge
	redemptions []Event

	// These hold the ledger's clock and the counters that were read.
	stored []byte // the order
	trace  Event
}

func (p *Prepared) draft(at *price) *booking {
	b := &booking{price: at, order: newOrder(at, p.contents, time.Time{})}
	counted := &b.order.claim
	if p.wanted != allEvents {
		counted = counted.onlyLimited(at.engine)
	}
	b.charges = counted.charges()
	if p.wanted != figuresOnly {
		b.redemptions = at.redemptions()
	}
	return b
}

// draftAhead guesses the clock, but not the counters, which earlier orders are likely to change.
func (l *Ledger) draftAhead(p *Prepared, at *price) *booking {
	b := p.draft(at)
	if len(at.Readings()) == 0 {
		b.stamp(l.clockAt(p.Time), p.wanted)
	}
	return b
}

func (b *booking) stamp(clock time.Time, wanted output) {
	b.order.bookedAt = clock
	b.order.claim.earlierOrders = b.earlierOrders()
	b.stored = marshal(b.order)
	if wanted == allEvents {
		b.trace = b.traceEvent(clock)
	}
}

// coldKeys are those that a booking reads and few others do.
func (b *booking) coldKeys() []string {
	keys := append(make([]string, 0, 8), orderPrefix+b.OrderID)
	if b.CartID != b.OrderID {
		keys = append(keys, cartPrefix+b.CartID)
	}
	for _, c := range b.charges {
		if !slices.ContainsFunc(HotPrefixes(), func(prefix string) bool { return strings.HasPrefix(c.key, prefix) }) {
			keys = append(keys, c.key)
		}
	}
	return keys
}

// placeOrder answers an order, and then the refunds that overtook it.
func (l *Ledger) placeOrder(p *Prepared, cart *schemas.Cart) {
	known := l.currentOrder(cart.OrderID)
	if known.phase != awaited {
		l.atomically(p.Input, func() *schemas.Refusal { return l.answerKnown(p, cart, known) })
		return
	}
	if l.atomically(p.Input, func() *schemas.Refusal { return l.book(p, cart) }) {
		l.applyEarlyRefunds(known.earlyRefunds, p.Rules)
	} else {
		p.booked = nil // undone with the rest
	}
}

// answerKnown gives a version that is booked already its stored answer
// (invariant 3), and takes any other as an amendment.
func (l *Ledger) answerKnown(p *Prepared, cart *schemas.Cart, known *order) *schemas.Refusal {
	repeated := known.version(cart.Amendment)
	if known.isBooked() && repeated != nil && repeated.contents == unknownContents {
		l.complete(p, cart, known, repeated)
	}
	switch {
	case known.phase == retired:
		return refusalf(schemas.OrderConflict, "order_id", "order %q was booked so long ago that only its id is kept", cart.OrderID)
	case repeated == nil:
		return l.amend(p, cart, known)
	case repeated.contents != p.contents && cart.Amendment > 0:
		return refusalf(schemas.OrderConflict, "amendment", "amendment %d of order %q is already booked, with other contents", cart.Amendment, cart.OrderID)
	case repeated.contents != p.contents:
		return refusalf(schemas.OrderConflict, "order_id", "order %q is already booked, with other contents", cart.OrderID)
	}
	answer, err := repeated.answerJSON()
	l.state.fail(orderPrefix+cart.OrderID, err)
	l.emit(Event{Type: schemas.TypePricedCart, Key: known.cartID, JSON: asDuplicate(answer), Status: Duplicate})
	return nil
}

func asDuplicate(answer []byte) []byte {
	return slices.Concat(bytes.TrimSuffix(answer, []byte("}")), []byte(`,"duplicate":true}`))
}

// book takes a new order's uses and budget, stores it, and emits its events.
func (l *Ledger) book(p *Prepared, cart *schemas.Cart) *schemas.Refusal {
	final, b := l.finalPrice(p, cart), p.ahead
	if b == nil || b.price != final {
		b = p.draft(final)
	}
	if b.stored == nil || !b.order.bookedAt.Equal(l.head.clock) {
		b.stamp(l.head.clock, p.wanted)
	}
	l.state.add(b.charges, +1)
	l.state.set(orderPrefix+cart.OrderID, b.stored)
	l.markOrdered(cart)
	l.startTimer(retention, cart.OrderID)

	if p.wanted == figuresOnly {
		p.booked = final
		return nil
	}
	l.emit(final.answer)
	l.emit(b.redemptions...)
	if p.wanted == allEvents {
		l.emit(b.trace)
	}
	return nil
}

func newOrder(final *price, contents fingerprint, bookedAt time.Time) *order {
	cart := final.cart
	o := &order{
		phase: booked, bookedAt: bookedAt, cartID: cart.CartID, revision: cart.Revision,
		orderVersion: orderVersion{cart.Amendment, contents, final.packed},
		claim:        final.claim(), costs: lineCosts(cart, final.Total.Digits), pricedAt: final.pricedAt(), canary: final.canary,
	}
	if !final.heldAt.IsZero() {
		o.heldOrderAt = cart.OccurredAt.Time
	}
	if final.repricesReturns() {
		o.input, o.hasWorkLimit = final.input, true
	}
	return o
}

// finalPrice is the held price if there is one, and else the price on the true counters (invariant 2).
func (l *Ledger) finalPrice(p *Prepared, cart *schemas.Cart) *price {
	h := l.releaseHold(cart.CartID)
	if h != nil && bytes.Equal(h.stored, p.aheadHold) {
		return p.ahead.price
	}
	if held := l.heldPrice(p, cart, h); held != nil {
		return held
	}
	l.takeOverHolds(p, cart)
	if p.ahead != nil && p.aheadHold == nil {
		counters := l.trueCounters(p, cart)
		if p.ahead.Confirm(counters) && counters.err == nil {
			return p.ahead.price
		}
	}
	fresh := l.priceAfresh(p, cart)
	fresh.encodeOrder(p.wanted)
	return fresh
}

func (l *Ledger) priceAfresh(p *Prepared, cart *schemas.Cart) *price {
	counters := l.trueCounters(p, cart)
	fresh := newPrice(p.Input, p.engine, p.canary, cart, counters, l.options)
	l.state.fail(holdPrefix+cart.CartID, counters.err)
	return fresh
}

// trueCounters count every hold, so release the cart's own first.
func (l *Ledger) trueCounters(p *Prepared, cart *schemas.Cart) *counters {
	counters := countersFor(l.state, cart, p.engine)
	counters.own = &noHold
	return counters
}

func lineCosts(cart *schemas.Cart, digits uint8) []int64 {
	costs := make([]int64, len(cart.Lines))
	for i := range cart.Lines {
		costs[i] = unknownCost
		if cart.Lines[i].UnitCost.Stated {
			costs[i] = cart.Lines[i].UnitCost.Times(cart.Lines[i].Quantity, digits)
		}
	}
	return costs
}

// redemptions are an order's applied discounts.
func (p *price) redemptions() []Event {
	events := make([]Event, len(p.Discounts))
	for i := range p.Discounts {
		applied := appliedDiscount(&p.PricedCart, &p.Discounts[i], schemas.Redeemed, "", p.Amendment)
		applied.CustomerID, applied.OccurredAt = p.cart.Customer.ID, cmp.Or(p.replaces.at, p.cart.OccurredAt.Time)
		events[i] = newEvent(schemas.TypeAppliedDiscount, p.OrderID, applied)
	}
	return events
}

func appliedDiscount(in *schemas.PricedCart, discount *schemas.Discount, kind schemas.DiscountKind, returnID string, amendment int64) *schemas.AppliedDiscount {
	id := derivedID(in.OrderID, discount.Promotion, string(kind), returnID)
	if amendment > 0 {
		id = amendedID(id, amendment)
	}
	return &schemas.AppliedDiscount{
		Type: schemas.TypeAppliedDiscount, ID: id, Kind: kind, OrderID: in.OrderID, ReturnID: returnID, Amendment: amendment,
		Promotion: discount.Promotion, Campaign: discount.Campaign, Code: discount.Code,
		Amount: discount.Amount, GiftValue: discount.GiftValue, FromBalance: discount.FromBalance, Currency: in.Currency, Lines: discount.Lines,
		RuleVersion: in.RuleVersion, TraceID: in.TraceID,
	}
}

// phase is how far an order id has come.
type phase int

const (
	awaited phase = iota // only cancellations and returns have arrived
	booked
	cancelled
	retired // past the retention: only the id is left (invariant 3)
)

// order is all that the ledger knows of one order id.
type order struct {
	phase        phase
	earlyRefunds []earlyRefund // while awaited

	bookedAt time.Time
	cartID   string
	revision int64
	claim    claim
	costs    []int64 // of each line, or unknownCost
	input    []byte  // the cart's JSON, kept only to reprice returns
	pricedAt time.Time

	orderVersion                // the latest
	replaced     []orderVersion // by amendments
	heldOrderAt  time.Time      // when the order occurred, if it was booked at a held price
	canary       bool
	hasWorkLimit bool // on repricing; not so for an order of a release that had none

	returns      []knownReturn
	returned     []schemas.Quantity // of each line
	reversed     []int64            // of each share of each discount
	withheld     int64              // from the returns so far, by repricing
	withheldOn   []part             // the same, by the line or shipping that it pays for
	shippingBack int64              // refunded by returns
}

// The tags of an order's later fields.
const (
	amendmentTag tag = iota + 10
	heldOrderTag
	canaryTag
	withheldOnTag
	shippingBackTag
	workLimitTag
)

const unknownCost = -1

// knownReturn tells a repeated return from a reused id.
type knownReturn struct {
	id    string
	lines fingerprint
}

func (o *order) fields(c *codec) {
	integer(c, &o.phase)
	switch o.phase {
	case awaited:
		earlyRefundFields(c, &o.earlyRefunds)
	case booked, cancelled:
		o.bookingFields(c)
	case retired:
	}
}

func (o *order) bookingFields(c *codec) {
	c.time(&o.bookedAt)
	text(c, &o.cartID)
	c.int(&o.revision)
	c.fingerprint(&o.contents)
	o.claim.fields(c)
	c.bytes(&o.answer)
	integers(c, &o.costs)
	c.bytes(&o.input)
	c.time(&o.pricedAt)
	list(c, &o.returns, func(r *knownReturn, c *codec) {
		text(c, &r.id)
		c.fingerprint(&r.lines)
	})
	integers(c, &o.returned)
	integers(c, &o.reversed)
	c.int(&o.withheld)
	o.taggedFields(c)
}

func (o *order) taggedFields(c *codec) {
	o.claim.taggedFields(c)
	if c.tagged(amendmentTag, o.amendment != 0) {
		c.int(&o.amendment)
		list(c, &o.replaced, (*orderVersion).fields)
	}
	if c.ignorable(heldOrderTag, !o.heldOrderAt.IsZero()) {
		c.time(&o.heldOrderAt)
	}
	o.canary = c.ignorable(canaryTag, o.canary)
	if c.ignorable(withheldOnTag, len(o.withheldOn) > 0) {
		list(c, &o.withheldOn, (*part).fields)
	}
	if c.tagged(shippingBackTag, o.shippingBack != 0) {
		c.int(&o.shippingBack)
	}
	o.hasWorkLimit = c.ignorable(workLimitTag, o.hasWorkLimit)
}

func (o *order) isBooked() bool { return o.phase == booked || o.phase == cancelled }

// loadOrder returns an awaited order for an id that the ledger has not seen.
func (l *Ledger) loadOrder(id string) *order {
	o := new(order)
	l.state.load(orderPrefix+id, o)
	return o
}

func (v *orderVersion) answerJSON() ([]byte, error) { return s2.Decode(nil, v.answer) }

func (v *orderVersion) pricedCart() (*schemas.PricedCart, error) {
	var priced schemas.PricedCart
	data, err := v.answerJSON()
	if err == nil {
		err = json.Unmarshal(data, &priced)
	}
	return &priced, err
}

// orderedCart marks a cart that became an order, so that a late checkout of it
// reserves nothing. An order that shares its cart's id is its own mark.
type orderedCart struct {
	orderID  string
	revision int64
}

func (m *orderedCart) fields(c *codec) {
	text(c, &m.orderID)
	c.int(&m.revision)
}

func (l *Ledger) markOrdered(cart *schemas.Cart) {
	if cart.CartID == cart.OrderID {
		return
	}
	var mark orderedCart
	l.state.load(cartPrefix+cart.CartID, &mark)
	l.state.save(cartPrefix+cart.CartID, &orderedCart{cart.OrderID, max(cart.Revision, mark.revision)})
}

func (l *Ledger) isOrdered(checkout *schemas.Cart) bool {
	var mark orderedCart
	if l.state.load(cartPrefix+checkout.CartID, &mark) && checkout.Revision <= mark.revision {
		return true
	}
	o := l.loadOrder(checkout.CartID)
	return o.isBooked() && o.cartID == checkout.CartID && checkout.Revision <= o.revision
}

// fingerprint stands for a cart's contents or a return's lines.
type fingerprint [16]byte

func fingerprintOf(data []byte) fingerprint {
	sum := sha256.Sum256(data)
	return fingerprint(sum[:])
}
