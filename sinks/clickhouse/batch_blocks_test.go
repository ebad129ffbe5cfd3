package clickhouse

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/internal/test/testbed"
	"promostream/schemas"
)

func TestARepeatWithinABlockOrAcrossBlocksOrInsertsShowsOnce(t *testing.T) {
	db := open(t)
	var encoded encodedBatch
	for block := range 3 {
		var b Batch
		for _, n := range []int{block, block, block + 1} {
			sale := off(fmt.Sprint("sale", n), "", "", 100)
			sale.Lines = []schemas.LineShare{{ID: "1", Amount: sale.Amount}}
			add(t, &b, order(fmt.Sprint(n), "ann", noon, 1000, sale))
		}
		encoded.add(&b)
	}
	for range 2 { // as a retry does
		_, err := db.write(t.Context(), &encoded)
		require.NoError(t, err)
		assert.Equal(t, []string{"4 4 4"}, ask(t, db, totals))
		assert.Equal(t, []string{"sale0", "sale1", "sale2", "sale3"}, ask(t, db, "SELECT promotion FROM decisions ORDER BY promotion"))
		assert.Equal(t, []string{"4"}, ask(t, db, "SELECT count() FROM order_lines"))
	}
}

func TestTheSinkLoadsABacklogOfSeveralBlocksOverEitherProtocol(t *testing.T) {
	const quotes = 4000
	s, random := newSinkTopics(t), rand.New(rand.NewPCG(1, 2))
	records, bytes := make([]*kgo.Record, quotes), 0
	for i := range records {
		records[i] = &kgo.Record{Topic: s.Traces, Value: retailQuote(random, noon).AppendJSON(nil)}
		bytes += len(records[i].Value)
	}
	require.Greater(t, bytes, httpBatchBytes+maxBlockBytes)
	s.publish(records...)
	for protocol, dsn := range map[string]string{"native": testbed.ClickHouse(t), "http": testbed.ClickHouseHTTP(t)} {
		db := openAt(t, dsn, Options{})
		sink, stop := s.run(db, protocol, 3*time.Second)
		await(t, sink.metrics.rows.WithLabelValues("traces"), quotes)
		stop()
		assert.Equal(t, []string{fmt.Sprint(quotes, bytes, 4*quotes)},
			ask(t, db, "SELECT count(), sum(length(event)), (SELECT count() FROM decisions) FROM traces"), protocol)
	}
}
