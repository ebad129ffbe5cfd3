package ledger

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"promostream/schemas"
)

func TestWhatWasReadAheadOfACommitIsNotUsedAfterIt(t *testing.T) {
	steps := []string{"apply", "drain", "write"}
	for at, before := range steps {
		t.Run("prepared before "+before, func(t *testing.T) {
			w := newWorld(t, "promotions: [{id: once, discount: {amount: 10}, limits: {uses_per_customer: 1}}]")
			l := New(w.store, w.options)
			prepare := func(position int64, customer string) *Prepared {
				return l.Prepare(w.command(schemas.TypeOrderPlaced, cart(fmt.Sprintf(`"order_id":"%d","customer":{"id":%q}`, position, customer)), position))
			}
			l.Apply(prepare(0, "bob"))
			first := prepare(1, "ann")
			var second *Prepared
			var changes []Change
			for _, step := range slices.Insert([]func(){
				func() { l.Apply(first) },
				func() { changes, _ = l.Changes() },
				func() { require.NoError(t, w.store.Write(changes)) },
			}, at, func() { second = prepare(2, "ann") }) {
				step()
			}
			w.events = l.Apply(second)
			assert.Equal(t, "100.00", last[*schemas.PricedCart](w).Total.String())
		})
	}
}

func TestWhatOneLedgerReadAheadIsNotUsedByAnother(t *testing.T) {
	w := newWorld(t, "promotions: []")
	discarded := New(w.store, w.options)
	discarded.Apply(discarded.Prepare(w.command(Tick, "{}", 0)))
	prepared := discarded.Prepare(w.command(schemas.TypeOrderPlaced, cart(`"order_id":"1"`), 1))
	w.order("1")
	assert.True(t, New(w.store, w.options).Apply(prepared)[0].IsRepeat())
}

func TestAnswerGivesAllThatProcessDoesButTheTraces(t *testing.T) {
	for seed := range *seeds {
		log := newScenario(t, seed, 500)
		engine, _ := log[len(log)-1].Rules.For("")
		whole, brief := NewLocal(engine.Rules(), Memory{}, Options{}), NewLocal(engine.Rules(), Memory{}, Options{})
		for _, command := range log {
			value := command.Value
			if command.Type != "" && len(value) > 2 {
				value = fmt.Appendf(nil, `{"type":%q,%s`, command.Type, value[1:])
			}
			want, err := whole.Process(value, command.Source)
			require.NoError(t, err)
			want = slices.DeleteFunc(want, func(e Event) bool { return e.IsTrace() })
			got, err := brief.Answer(value, command.Source)
			require.NoError(t, err)
			require.True(t, slices.EqualFunc(want, got, func(a, b Event) bool { return string(a.JSON) == string(b.JSON) }), "%s\n%s", transcript(want), transcript(got))
		}
	}
}
