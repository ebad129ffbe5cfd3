package clickhouse

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"promostream/schemas"
)

func TestASampledQuoteCountsForItsWeightAndAShopperWhoBoughtCountsOnce(t *testing.T) {
	db, sale := open(t), off("sale", "", "", 100)
	var b Batch
	for _, shopper := range []string{"ann", "bob"} {
		sampled := quote("q-"+shopper, shopper, noon, 1000, sale)
		sampled.Weight = 10
		sampled.Decisions = append(sampled.Decisions, schemas.Decision{Promotion: "daily", Status: schemas.Blocked, Reason: schemas.NotCombinable})
		add(t, &b, sampled)
	}
	add(t, &b, order("1", "ann", noon, 1000, sale), quote("later", "cat", noon.Add(time.Hour), 1000, sale))
	require.NoError(t, b.AddActivity(&schemas.CouponActivity{EventID: "e", Kind: schemas.Viewed, Promotion: "sale"}, noon))
	require.NoError(t, db.Write(t.Context(), &b))

	rules, err := db.Rules(t.Context(), Span{})
	require.NoError(t, err)
	assert.Equal(t, []RuleStats{
		{Promotion: "sale", OrderWins: 1, QuoteWins: 21, Losses: []Loss{}},
		{Promotion: "daily", QuoteLosses: 20, NeverFired: true, Losses: []Loss{{Promotion: "daily", Reason: "NOT_COMBINABLE", Quotes: 20}}},
	}, rules)
	funnel, err := db.Funnel(t.Context(), Span{})
	require.NoError(t, err)
	assert.Equal(t, []FunnelRow{{Promotion: "sale", Viewed: 1, Applied: 12, Completed: 1}}, funnel)
	for span, want := range map[Span]bool{{}: true, {From: noon.Add(time.Minute)}: false} {
		isSampled, err := db.HasSampledQuotes(t.Context(), span)
		require.NoError(t, err)
		assert.Equal(t, want, isSampled)
	}
}
