// Package pricefile runs a file of events through an empty ledger in memory, for the price command.
// Begin with [New], and hand [Pricer.Run] a writer: [JSONLines] or [Receipts].
package pricefile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"promostream/internal/input/eventfile"
	"promostream/internal/render/receipt"
	"promostream/processor/ledger"
	"promostream/ruleset"
	"promostream/schemas"
)

// Pricer answers a file's events in order.
type Pricer struct {
	rules  *ruleset.Ruleset
	ledger *ledger.Local

	events, refused int
	booked, waiting map[string]bool // by order id
}

// New returns a pricer. With explain, its priced carts have a decision for every promotion.
func New(rules *ruleset.Ruleset, explain bool) *Pricer {
	options := ledger.Options{Explain: explain}
	if explain {
		options.MaxRecordBytes = math.MaxInt32 // all those decisions can outgrow a record
	}
	return &Pricer{rules: rules, ledger: ledger.NewLocal(rules, ledger.Memory{}, options), booked: map[string]bool{}, waiting: map[string]bool{}}
}

// Rules returns the ruleset that prices the events.
func (p *Pricer) Rules() *ruleset.Ruleset { return p.rules }

// AddBatch puts codes in a batch.
func (p *Pricer) AddBatch(codes ledger.Codes) error { return p.ledger.AddBatch(codes) }

// Run hands write the output events of each input event, without traces.
func (p *Pricer) Run(ctx context.Context, file *eventfile.Reader, write Writer) error {
	for ctx.Err() == nil {
		item, err := file.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := p.answer(item, write); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// Output is an output event and its JSON.
type Output struct {
	Value ledger.Output
	JSON  []byte
}

func (p *Pricer) answer(item eventfile.Item, write Writer) (err error) {
	item.Source.Timestamp = time.Now()
	var events []ledger.Event
	if item.Refusal != nil {
		events = append(events, ledger.Refuse(item.Refusal, ledger.Input{Value: item.JSON, Source: item.Source}, ledger.Options{}))
	} else if events, err = p.ledger.Answer(item.JSON, item.Source); err != nil {
		return err
	}
	defer ledger.Release(events)
	outputs := make([]Output, len(events))
	for i := range events {
		item.Report(events[i].IgnoredFields)
		outputs[i] = Output{events[i].Value(), events[i].JSON}
	}
	p.count(item, outputs)
	return write(outputs)
}

func (p *Pricer) count(item eventfile.Item, outputs []Output) {
	p.events++
	for _, output := range outputs {
		switch value := output.Value.(type) {
		case *schemas.DeadLetter:
			p.refused++
		case *schemas.PricedCart:
			if value.Status == schemas.Booked {
				p.booked[value.OrderID] = true
				delete(p.waiting, value.OrderID)
			}
		}
	}
	if len(outputs) > 0 {
		return
	}
	event, _ := item.Decode() // one that does not decode has a dead letter
	if refund, isRefund := event.(*schemas.Refund); isRefund && !p.booked[refund.OrderID] {
		p.waiting[refund.OrderID] = true
	}
}

// Refusals returns an error if any event was dead-lettered.
func (p *Pricer) Refusals() error {
	if p.refused == 0 {
		return nil
	}
	return fmt.Errorf("refused %d of %d events", p.refused, p.events)
}

// Notes tells what the output cannot: that some refunds never met their order.
func (p *Pricer) Notes() []string {
	const maxNamed = 5
	switch orders := slices.Sorted(maps.Keys(p.waiting)); {
	case len(orders) > maxNamed:
		return []string{fmt.Sprintf("No refund for %q and %d more: the input has no such order.", orders[:maxNamed], len(orders)-maxNamed)}
	case len(orders) > 0:
		return []string{fmt.Sprintf("No refund for %q: the input has no such order.", orders)}
	}
	return nil
}

// Writer prints what one input event led to. The outputs last only until it returns.
type Writer func(outputs []Output) error

// JSONLines prints each output event on a line.
func JSONLines(out io.Writer) Writer {
	var lines []byte
	return func(outputs []Output) error {
		lines = lines[:0]
		for _, output := range outputs {
			lines = append(append(lines, output.JSON...), '\n')
		}
		_, err := out.Write(lines)
		return err
	}
}

// Receipts prints receipts, with every decision if explain is set.
func Receipts(out io.Writer, explain bool) Writer {
	printer := receipt.New(out)
	printCart := printer.Cart
	if explain {
		printCart = printer.Explained
	}
	return func(outputs []Output) (err error) {
		for _, output := range outputs {
			switch value := output.Value.(type) {
			case *schemas.PricedCart:
				err = printCart(value)
			case *schemas.PricedRefund:
				err = printer.Refund(value, reversalsOf(value, outputs))
			case *schemas.DeadLetter:
				err = printer.DeadLetter(value)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

func reversalsOf(refund *schemas.PricedRefund, outputs []Output) (reversals []schemas.AppliedDiscount) {
	for _, output := range outputs {
		if applied, ok := output.Value.(*schemas.AppliedDiscount); ok && applied.Kind == schemas.Reversed && applied.ReturnID == refund.ReturnID {
			reversals = append(reversals, *applied)
		}
	}
	return reversals
}
