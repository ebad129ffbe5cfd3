package ledger

import (
	"fmt"
	"slices"
	"time"

	"promostream/ruleset"
	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// Local is a ledger for a file of events, with no canary. Its clock is the
// latest time at which any of them occurred.
type Local struct {
	ledger *Ledger
	store  WritableStore
	rules  *localVersions
}

// WritableStore is a store that takes a ledger's changes.
type WritableStore interface {
	Store
	Write(changes []Change) error
}

// Memory is a [WritableStore] that lasts as long as the process.
type Memory map[string][]byte

// Get returns a key's value, or nil.
func (m Memory) Get(key string) []byte { return m[key] }

// Write applies changes.
func (m Memory) Write(changes []Change) error {
	for _, change := range changes {
		if change.Value == nil {
			delete(m, change.Key)
		} else {
			m[change.Key] = change.Value
		}
	}
	return nil
}

// NewLocal returns a ledger on store, which for most uses is an empty [Memory].
func NewLocal(rules *ruleset.Ruleset, store WritableStore, options Options) *Local {
	local := &Local{ledger: New(store, options), store: store, rules: &localVersions{earlier: map[string]*pricing.Engine{}, engine: pricing.New(rules)}}
	local.ledger.isOffline = true
	return local
}

// Process answers one input event with its output events, traces and dead
// letters among them. source.Timestamp stands in for a time that the event
// leaves out. Only the store can cause an error.
func (l *Local) Process(value []byte, source schemas.Source) ([]Event, error) {
	return l.process(value, source, allEvents)
}

// Answer is a quicker [Local.Process] for a caller that wants no traces and never calls
// [Local.Deploy]: it keeps only the counters that this ruleset reads.
func (l *Local) Answer(value []byte, source schemas.Source) ([]Event, error) {
	events, err := l.process(value, source, answersOnly)
	return slices.DeleteFunc(events, func(e Event) bool { return e.IsTrace() }), err
}

func (l *Local) process(value []byte, source schemas.Source, wanted output) ([]Event, error) {
	p := &Prepared{Command: Command{Input: Input{Value: value, Source: source}, Rules: l.rules}, wanted: wanted}
	l.ledger.read(p)
	return l.apply(p)
}

// Rehearse books a new order with the same code as [Local.Process], and several
// times as fast, for a caller that publishes nothing: it keeps only the counters
// that this ruleset reads, and returns only dead letters. The trace has just
// the figures, and its decisions and counters last only while visit runs.
//
// It reports false, having done nothing, for all but a valid order that the
// ledger has not heard of. Give those to Process. It does not change order.
func (l *Local) Rehearse(order *schemas.Cart, source schemas.Source, visit func(*schemas.Trace)) (deadLetters []Event, ok bool, err error) {
	if order.OrderID == "" || l.store.Get(orderPrefix+order.OrderID) != nil || l.store.Get(holdPrefix+order.CartID) != nil {
		return nil, false, nil
	}
	p := &Prepared{Command: Command{Input: Input{Source: source}, Rules: l.rules}, event: new(*order), wanted: figuresOnly}
	l.ledger.read(p)
	if p.refusal != nil {
		return nil, false, nil //nolint:nilerr // Process makes the dead letter
	}
	deadLetters, err = l.apply(p)
	if p.booked != nil {
		visit(p.booked.figures())
		p.booked.Release()
	}
	return deadLetters, true, err
}

func (l *Local) apply(p *Prepared) ([]Event, error) {
	p.Position, p.Time = l.ledger.Position(), l.timeOf(p)
	events := l.ledger.Apply(p)
	return events, l.commit()
}

// timeOf gives no time for a refund or activity that states none: taking the
// present would expire all that an old file has held or booked.
func (l *Local) timeOf(p *Prepared) time.Time {
	if p.refusal != nil {
		return time.Time{}
	}
	var stated schemas.Timestamp
	switch event := p.event.(type) {
	case *schemas.Cart:
		stated = event.OccurredAt
	case *schemas.Refund:
		stated = event.OccurredAt
	case *schemas.CouponActivity:
		stated = event.OccurredAt
	}
	return stated.Or(time.Time{}, l.rules.engine.Rules().Timezone)
}

// AddCodes puts codes in a batch.
func (l *Local) AddCodes(batch string, codes []string) error {
	return l.AddBatch(Codes{Batch: batch, Codes: codes})
}

// AddBatch is [Local.AddCodes] for codes that may have terms, as [NewTerms] makes them.
func (l *Local) AddBatch(codes Codes) error {
	l.ledger.addCodes(codes)
	return l.commit()
}

func (l *Local) commit() error {
	changes, err := l.ledger.Changes()
	if err != nil {
		return err
	}
	return l.store.Write(changes)
}

// Deploy gives the events from now on to another ruleset. Earlier holds and orders keep theirs.
func (l *Local) Deploy(rules *ruleset.Ruleset) {
	l.rules.earlier[l.rules.engine.Rules().Version()] = l.rules.engine
	l.rules.engine = pricing.New(rules)
}

type localVersions struct {
	engine  *pricing.Engine
	earlier map[string]*pricing.Engine
}

func (r localVersions) For(string) (*pricing.Engine, bool) { return r.engine, false }

func (r localVersions) Version(version string) (*pricing.Engine, error) {
	if engine := r.earlier[version]; engine != nil {
		return engine, nil
	}
	if version != r.engine.Rules().Version() {
		return nil, fmt.Errorf("rule version %s is not at hand", version)
	}
	return r.engine, nil
}
