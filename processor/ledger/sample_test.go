package ledger

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"promostream/schemas"
)

// weightOf returns 0 for a quote without a trace.
func (w *world) weightOf(members ...string) int64 {
	events, err := Quote(w.store, w.command(schemas.TypeCartUpdated, cart(members...), 0), Options{TraceSample: 10})
	require.NoError(w.t, err)
	require.Equal(w.t, schemas.Quote, events[0].Status)
	if len(events) == 1 {
		return 0
	}
	w.events = events
	trace := last[*schemas.Trace](w)
	assertReplays(w.t, trace, w.rules)
	return max(trace.Weight, 1)
}

func TestASampleTracesAllOrNoneOfAShoppersQuotesAndItsWeightsAddUp(t *testing.T) {
	const shoppers = 5000
	w := newWorld(t, "promotions: [{id: sale, discount: {percent: 10}}]")
	var sum int64
	for n := range shoppers {
		who := fmt.Sprintf(`"customer":{"id":"%d"}`, n)
		weight := w.weightOf(who, `"cart_id":"first"`)
		require.Equal(t, weight, w.weightOf(who, `"cart_id":"second"`))
		require.Contains(t, []int64{0, 10}, weight)
		sum += weight
	}
	assert.InEpsilon(t, shoppers, sum, 0.1)
}

func TestAQuoteWithACodeOrInAnExperimentIsAlwaysTraced(t *testing.T) {
	plain := newWorld(t, "promotions: [{id: sale, discount: {percent: 10}}]")
	tested := newWorld(t, "experiments: {e: [{variant: a, share: 50}, {variant: b, share: 50}]}\npromotions: [{id: sale, variant: e/b, discount: {percent: 10}}]")
	for n := range 50 {
		id := fmt.Sprintf(`"cart_id":"%d"`, n)
		assert.EqualValues(t, 1, plain.weightOf(id, `"coupons":["NOSUCH"]`))
		assert.EqualValues(t, 1, tested.weightOf(id))
	}
}
