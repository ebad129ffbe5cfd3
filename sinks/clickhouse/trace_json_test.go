package clickhouse

import (
	"encoding/json"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"promostream/schemas"
)

func TestTheSinkDecodesEveryFieldThatHasAColumn(t *testing.T) {
	trace := order(`"1"`, "änn", noon, 10000, off("sale", "summer", "HI\n", 1000))
	trace.EmailHash, trace.Canary, trace.QuoteMismatch, trace.TaxTotal = "hash", true, true, cents(7)
	trace.ReceivedAt, trace.Variants, trace.Discounts[0].GiftValue = noon.Add(1234567), map[string]string{"a": "x", "b": "y"}, cents(300)
	trace.AmendedAt, trace.Discounts[0].Shipping, trace.Discounts[0].Lines = noon, cents(1), []schemas.LineShare{{ID: "1", Amount: cents(999)}}
	trace.Amendment, trace.Weight, trace.Discounts[0].FromBalance = 2, 10, cents(5)
	for range 20 {
		trace.Decisions = append(trace.Decisions, schemas.Decision{Promotion: "p", Status: schemas.Blocked, Reason: schemas.NotCombinable, LostTo: []string{"a", "b"}})
	}
	decoded, err := traceMembers.decode(trace.AppendJSON(nil))
	require.NoError(t, err)
	assert.Equal(t, trace, decoded)
}

func BenchmarkDecodeTrace(b *testing.B) {
	text := retailQuote(rand.New(rand.NewPCG(1, 2)), noon).AppendJSON(nil)
	b.Run("by hand", func(b *testing.B) {
		for b.Loop() {
			_, err := traceMembers.decode(text)
			require.NoError(b, err)
		}
	})
	b.Run("standard", func(b *testing.B) {
		for b.Loop() {
			require.NoError(b, json.Unmarshal(text, &schemas.Trace{}))
		}
	})
}

func TestTheSinkDecodesEveryFieldOfADiscountThatHasAColumn(t *testing.T) {
	discount := applied(order(`"1"`, "änn", noon, 10000, off("sale", "summer", "HI\n", 1000)))[0]
	discount.Type, discount.ReturnID, discount.Amendment, discount.GiftValue, discount.FromBalance = "", "r", 2, cents(-300), cents(5)
	decoded, err := appliedMembers.decode(discount.AppendJSON(nil))
	require.NoError(t, err)
	assert.Equal(t, discount, decoded)
}
