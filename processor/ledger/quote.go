package ledger

import (
	"encoding/binary"
	"fmt"

	"promostream/schemas"
)

// Quote answers a cart from the counters as store last saw them, and reserves
// nothing. It returns no events for a checkout, which only a [Ledger] can
// answer. It is safe for concurrent use if store is.
func Quote(store Store, command Command, options Options) (events []Event, err error) {
	options = options.withDefaults()
	refusal := catchPanic(options.Logger, command.Source, func() *schemas.Refusal {
		p := &Prepared{Command: command}
		p.decode()
		cart, ok := p.cart()
		if !ok || cart.Checkout {
			return p.refusal
		}
		p.resolve()
		if p.refusal != nil {
			return p.refusal
		}
		events, err = p.quote(store, cart, options)
		return checkSize(largest(events), options)
	})
	if refusal != nil {
		return []Event{Refuse(refusal, command.Input, options)}, nil
	}
	return events, err
}

func (p *Prepared) quote(store Store, cart *schemas.Cart, options Options) ([]Event, error) {
	counters := countersFor(store, cart, p.engine)
	quoted := newPrice(p.Input, p.engine, p.canary, cart, counters, options)
	if counters.own != nil { // some counter stood above zero, perhaps by the shopper's own hold
		if without, cartIDs := withoutShoppersHolds(store, cart); len(cartIDs) > 0 {
			counters = countersFor(without, cart, p.engine)
			quoted = newPrice(p.Input, p.engine, p.canary, cart, counters, options)
		}
	}
	if counters.err != nil {
		return nil, fmt.Errorf("read the counters of cart %q: %w", cart.CartID, counters.err)
	}
	quoted.encode()
	// The reports on codes and experiments count shoppers, and must stay exact.
	if options.TraceSample > 1 && len(cart.Coupons) == 0 && len(quoted.Variants) == 0 {
		if !isSampled(cart, options.TraceSample) {
			return []Event{quoted.answer}, nil
		}
		quoted.weight = options.TraceSample
	}
	return []Event{quoted.answer, quoted.traceEvent(p.Time)}, nil
}

// isSampled picks shoppers and not carts, so that a visit is traced whole or not at all.
func isSampled(cart *schemas.Cart, oneIn int64) bool {
	hash := fingerprintOf([]byte("trace sample " + cart.StickyKey()))
	return binary.BigEndian.Uint64(hash[:])%uint64(oneIn) == 0
}

func (l *Ledger) quote(p *Prepared, cart *schemas.Cart) *schemas.Refusal {
	events, err := p.quote(l.state, cart, l.options)
	l.state.fail(holdPrefix+cart.CartID, err)
	l.emit(events...)
	return nil
}
