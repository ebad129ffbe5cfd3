// Package ledger decides checkouts, orders, cancellations and returns one after
// another, so that no limit is passed and no discount is lost or doubled.
//
// It is a state machine without I/O or a clock: commands go in, and events and
// changes of state come out. Whoever runs it publishes both together or neither.
// For a file of events, begin with [NewLocal]. On Kafka, call [Ledger.Prepare]
// and [Ledger.Apply] for each command, and then [Ledger.Changes].
//
// To follow an order, read ledger.go, booking.go and then counters.go.
//
// # Invariants
//
// The code that keeps one of these cites it by number.
//
//  1. Each counter is the sum of the claims of the live holds and booked
//     orders, less what returns and cancellations gave back.
//  2. A claim is only taken after it was checked against the true counters, unless it is restored.
//  3. An order id is booked at most once, for ever, and so is each of its amendments.
//  4. A command takes effect whole, or leaves only a dead letter.
//  5. Events and state depend on the commands alone, not on how they are batched.
//  6. The refunds of an order never add up to more than was paid, and a
//     reversal is never undone.
package ledger

import (
	"cmp"
	"fmt"
	"log/slog"
	"runtime/debug"
	"slices"
	"time"

	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// The defaults of [Options].
const (
	DefaultHoldTime       = 30 * time.Minute
	DefaultRetention      = 120 * 24 * time.Hour
	DefaultMaxRecordBytes = 8_000_000
)

// Options are a ledger's settings. Zero means the default.
type Options struct {
	// HoldTime is how long a checkout keeps its price, uses and budget.
	HoldTime time.Duration
	// Retention is how long an order can be repeated, cancelled or returned,
	// and how long a cancellation or return waits for its order.
	Retention time.Duration
	// MaxRecordBytes bounds the key and value of every event and change. A
	// command that needs more is dead-lettered.
	MaxRecordBytes int
	// Explain lists every promotion's decision in priced carts.
	Explain bool
	// Replies adds the events that answer calls, and repeated cancellations and
	// returns. Their types are the topics ledger-replies and repeated-refund.
	Replies bool
	// TraceSample, above 1, has [Quote] trace only one in so many shoppers. A cart
	// with a code, or one in an experiment, is always traced.
	TraceSample int64
	// Logger gets the stack of a panic, and nothing else. The default is slog's.
	Logger *slog.Logger
}

func (o Options) withDefaults() Options {
	o.HoldTime = cmp.Or(o.HoldTime, DefaultHoldTime)
	o.Retention = cmp.Or(o.Retention, DefaultRetention)
	o.MaxRecordBytes = cmp.Or(o.MaxRecordBytes, DefaultMaxRecordBytes)
	o.Logger = cmp.Or(o.Logger, slog.Default())
	return o
}

// Ledger is the state machine. After [Ledger.Changes], either write the changes
// to its store or discard the ledger.
type Ledger struct {
	options   Options
	state     *state
	head      head
	events    []Event
	isOffline bool // no transaction limits what a command may change
}

// head is the record that says how far the ledger has come.
type head struct {
	position int64 // of the next command
	clock    time.Time
	queues   []queue
}

func (h *head) fields(c *codec) {
	c.int(&h.position)
	c.time(&h.clock)
	list(c, &h.queues, (*queue).fields)
}

// New returns a ledger that goes on from what store holds.
func New(store Store, options Options) *Ledger {
	l := &Ledger{options: options.withDefaults(), state: newState(store)}
	l.state.load(headKey, &l.head)
	return l
}

// Position returns the position after that of the last command applied.
func (l *Ledger) Position() int64 { return l.head.position }

// The commands that are not events.
const (
	// Tick only moves the clock, so that holds expire when no orders come.
	Tick schemas.Type = "tick"
	// AddCodes has a [Codes] as its value.
	AddCodes schemas.Type = "add-codes"
)

// Input is a record as its sender wrote it.
type Input struct {
	Type       schemas.Type // empty when the value says
	Key, Value []byte
	Source     schemas.Source
	// Call is set by a sender that waits for a [Reply], whose key it becomes.
	Call string
	// Original is the record's own value, if Value was converted from it.
	Original []byte
	// Headers mean nothing to the ledger, which hands them back with a dead letter.
	Headers []byte
}

// Command is an input at its place in the ledger's log.
type Command struct {
	Input
	Position int64
	Time     time.Time // the ledger's clock is the latest of these
	Rules    Rules
	// CanBeReread says that Source is a place in a partition, whose records
	// come in order but come again if its consumers' offsets are reset.
	CanBeReread bool
}

// Rules are the versions in force when a command is decided.
type Rules interface {
	// For returns the version that prices a shopper's carts, and whether it is a canary.
	For(shopper string) (engine *pricing.Engine, canary bool)
	// Version returns any version that was ever in force.
	Version(version string) (*pricing.Engine, error)
}

// Prepared is a command with all the work done that needs no turn in the log.
type Prepared struct {
	Command
	refusal *schemas.Refusal
	event   schemas.Event
	codes   Codes

	engine   *pricing.Engine
	canary   bool
	contents fingerprint

	ahead     *booking // an order's, on the state as it stood before its turn, if known
	aheadHold []byte   // the hold that its price comes from, if any
	read      readAhead

	wanted output
	booked *price // what a rehearsal has in place of events
}

// output is how much a caller wants of a new order. One that wants less than
// all has only the counters kept that its ruleset reads.
type output int

const (
	allEvents   output = iota
	answersOnly        // see [Local.Answer]
	figuresOnly        // see [Local.Rehearse]
)

// Prepare decodes a command and prices it ahead of its turn. Calls may run
// beside each other, but not beside the ledger's other methods.
func (l *Ledger) Prepare(command Command) *Prepared {
	p := &Prepared{Command: command}
	l.read(p)
	// A panic here decides nothing: the order is priced again in its turn (invariant 5).
	_ = catchPanic(l.options.Logger, p.Source, func() *schemas.Refusal {
		l.priceAhead(p)
		if p.ahead != nil {
			p.read = l.state.readAhead(p.ahead.coldKeys())
		}
		return nil
	})
	return p
}

// read decodes a command, unless that is done, and picks its rules.
func (l *Ledger) read(p *Prepared) {
	p.refusal = catchPanic(l.options.Logger, p.Source, func() *schemas.Refusal {
		if p.event == nil {
			p.decode()
		}
		p.resolve()
		if cart, ok := p.cart(); ok && (cart.OrderID != "" || cart.Checkout) {
			withScratch(cart.AppendContents, func(contents []byte) { p.contents = fingerprintOf(contents) })
		}
		return p.refusal
	})
}

func (p *Prepared) decode() {
	var err error
	switch p.Type {
	case Tick, Restore, ReadOrder, ReleaseHold:
	case AddCodes:
		p.codes, err = decodeCodes(p.Value)
	default:
		p.event, err = schemas.Decode(p.Value, p.Type)
	}
	p.refusal = schemas.AsRefusal(err)
}

// resolve picks a cart's rule version and fills in that version's defaults.
func (p *Prepared) resolve() {
	if cart, ok := p.cart(); ok {
		p.engine, p.canary = p.Rules.For(cart.StickyKey())
		rules := p.engine.Rules()
		p.refusal = schemas.AsRefusal(cart.Resolve(rules.Currency, p.Source.Timestamp, rules.Timezone))
	}
}

// cart returns the command's cart or order, unless it was refused.
func (p *Prepared) cart() (*schemas.Cart, bool) {
	cart, isCart := p.event.(*schemas.Cart)
	return cart, isCart && p.refusal == nil
}

// Apply decides a prepared command and returns its events, after those of
// anything that expired first.
func (l *Ledger) Apply(p *Prepared) []Event {
	l.events = make([]Event, 0, p.expectedEvents())
	l.state.beginCommand(p.read)
	defer l.state.endCommand()
	l.head.position, l.head.clock = p.Position+1, l.clockAt(p.Time)
	l.expire()
	l.decide(p)
	l.reply(p)
	return l.events
}

// clockAt returns the clock after a command of this time. It never goes back.
func (l *Ledger) clockAt(command time.Time) time.Time {
	if command.After(l.head.clock) {
		return command.UTC()
	}
	return l.head.clock
}

func (l *Ledger) decide(p *Prepared) {
	if p.refusal != nil {
		l.refuse(p.refusal, p.Input)
		return
	}
	switch event := p.event.(type) {
	case *schemas.Cart:
		l.applyCart(p, event)
	case *schemas.Refund:
		known := l.currentOrder(event.OrderID)
		l.atomically(p.Input, func() *schemas.Refusal { return l.refund(p, event, known) })
	case nil:
		l.applyOwnCommand(p)
	}
}

func (l *Ledger) applyOwnCommand(p *Prepared) {
	switch p.Type {
	case AddCodes:
		l.atomically(p.Input, func() *schemas.Refusal { l.addCodes(p.codes); return nil })
	case Restore:
		l.atomically(p.Input, func() *schemas.Refusal { return l.restore(p) })
	case ReadOrder:
		known := l.currentOrder(string(p.Value))
		l.atomically(p.Input, func() *schemas.Refusal { l.readOrder(p, known); return nil })
	case ReleaseHold:
		l.replyWith(p, Reply{Released: new(l.releaseHold(string(p.Value)) != nil)})
	}
}

func (p *Prepared) expectedEvents() int {
	const answerAndTrace = 2
	if p.ahead == nil {
		return answerAndTrace
	}
	return answerAndTrace + len(p.ahead.Discounts)
}

func (l *Ledger) applyCart(p *Prepared, cart *schemas.Cart) {
	isReread := l.markRead(p)
	switch {
	case cart.OrderID != "":
		l.placeOrder(p, cart)
	case cart.Checkout && !isReread && !l.isOrdered(cart) && !l.isOvertaken(cart):
		l.atomically(p.Input, func() *schemas.Refusal { return l.holdCheckout(p, cart) })
	default:
		l.atomically(p.Input, func() *schemas.Refusal { return l.quote(p, cart) })
	}
}

// atomically keeps invariant 4: if step refuses the input, or leaves a record too
// large to publish, all that it did is undone. It reports whether step stands.
func (l *Ledger) atomically(input Input, step func() *schemas.Refusal) bool {
	events, queues := len(l.events), slices.Clone(l.head.queues)
	l.state.beginStep()
	refusal := catchPanic(l.options.Logger, input.Source, step)
	if refusal == nil {
		refusal = checkSize(max(l.state.largestInStep(), largest(l.events[events:])), l.options)
	}
	if refusal == nil {
		return true
	}
	l.state.undoStep()
	l.events, l.head.queues = l.events[:events], queues
	l.refuse(refusal, input)
	return false
}

// catchPanic turns a fault of ours into one dead letter. Left to panic, it would
// end every instance that took the command up.
func catchPanic(logger *slog.Logger, source schemas.Source, step func() *schemas.Refusal) (refusal *schemas.Refusal) {
	defer func() {
		if fault := recover(); fault != nil {
			logger.Error("promostream failed on an event; please report it", "error", fault,
				"topic", source.Topic, "partition", source.Partition, "offset", source.Offset, "stack", string(debug.Stack()))
			refusal = refusalf(schemas.InternalError, "", "promostream failed on this event, through no fault of its sender; please report it: %v", fault)
		}
	}()
	return step()
}

func (l *Ledger) emit(events ...Event) { l.events = append(l.events, events...) }

func (l *Ledger) refuse(refusal *schemas.Refusal, input Input) {
	l.emit(Refuse(refusal, input, l.options))
}

func largest(events []Event) (bytes int) {
	for i := range events {
		bytes = max(bytes, len(events[i].Key)+len(events[i].JSON))
	}
	return bytes
}

func checkSize(bytes int, options Options) *schemas.Refusal {
	if bytes <= options.MaxRecordBytes {
		return nil
	}
	return refusalf(schemas.LimitExceeded, "", "the result needs a record of %d bytes, over the limit of %d", bytes, options.MaxRecordBytes)
}

func refusalf(reason schemas.RefusalReason, field, format string, args ...any) *schemas.Refusal {
	return &schemas.Refusal{Reason: reason, Field: field, Message: fmt.Sprintf(format, args...)}
}

// Changes returns what the commands since the last call changed. After an
// error, which means that stored state could not be read, publish nothing.
func (l *Ledger) Changes() ([]Change, error) {
	l.state.save(headKey, &l.head)
	return l.state.drain()
}
