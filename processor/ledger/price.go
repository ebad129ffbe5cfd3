package ledger

import (
	"cmp"
	"slices"
	"time"

	"github.com/klauspost/compress/s2"

	"promostream/ruleset"
	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// price is a cart's result on its way to becoming events.
type price struct {
	*pricing.Result
	cart     *schemas.Cart
	engine   *pricing.Engine
	canary   bool
	heldAt   time.Time   // set for an order that is booked at a held price
	replaces replacement // set for an amendment of a booked order
	weight   int64       // set for a quote whose trace is one of a sample

	answer Event  // the priced cart
	input  []byte // an order's cart, encoded ahead of its turn
	packed []byte // an order's answer, as it is stored
}

func newPrice(from Input, engine *pricing.Engine, canary bool, cart *schemas.Cart, counters pricing.Counters, options Options) *price {
	p := &price{cart: cart, engine: engine, canary: canary}
	if options.Explain {
		p.Result = engine.Explain(cart, counters)
	} else {
		p.Result = engine.Price(cart, counters)
	}
	p.TraceID, p.RuleVersion = traceID(from), engine.Rules().Version()
	p.keepStoredSpellings()
	return p
}

// keepStoredSpellings gives the cart its codes as the engine found them stored, for its hold and trace.
func (p *price) keepStoredSpellings() {
	if slices.EqualFunc(p.cart.Coupons, p.Coupons, func(entered string, answered schemas.Coupon) bool { return entered == answered.Code }) {
		return
	}
	respelled := *p.cart
	respelled.Coupons = make([]string, len(p.Coupons))
	for i, answered := range p.Coupons {
		respelled.Coupons[i] = answered.Code
	}
	p.cart = &respelled
}

// pricedAt is the time at which promotions' dates and periods were checked.
func (p *price) pricedAt() time.Time { return cmp.Or(p.heldAt, p.cart.OccurredAt.Time) }

func (p *price) repricesReturns() bool {
	returns := p.engine.Rules().Returns
	return returns == ruleset.Reprice || returns == ruleset.RepriceGoods
}

// encode encodes the result, which must not change afterwards.
func (p *price) encode() {
	p.answer = newEvent(schemas.TypePricedCart, p.CartID, &p.PricedCart)
	p.answer.Status, p.answer.result, p.answer.IgnoredFields = p.Status, p.Result, p.cart.IgnoredFields()
}

// encodeOrder encodes the result as an order's. A rehearsal gets only what repeats and refunds need.
func (p *price) encodeOrder(wanted output) {
	p.Status, p.Amendment = schemas.Booked, p.cart.Amendment
	if p.Amendment > 0 {
		p.AmountDue = &schemas.Money{Minor: p.Total.Minor - p.replaces.total, Digits: p.Total.Digits}
	}
	if quoted := p.cart.QuotedTotal; quoted.Stated {
		minor, isWhole := quoted.Shift(p.Total.Digits)
		p.QuoteMismatch = !isWhole || minor != p.Total.Minor
	}
	if wanted == allEvents || p.repricesReturns() {
		p.input = encoded(p.cart.AppendJSON)
	}
	if wanted == figuresOnly {
		brief := p.PricedCart
		brief.Decisions, brief.Hints, brief.Coupons = nil, nil, nil
		withScratch(brief.AppendJSON, p.compress)
	} else {
		p.encode()
		p.compress(p.answer.JSON)
	}
}

func (p *price) compress(answer []byte) {
	p.packed = encoded(func(scratch []byte) []byte {
		scratch = slices.Grow(scratch, s2.MaxEncodedLen(len(answer)))
		return s2.EncodeSnappy(scratch[:cap(scratch)], answer)
	})
}
