package clickhouse

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"promostream/internal/test/testbed"
	"promostream/schemas"
)

func TestBlocksAreStoredTogetherAndARepeatAmongThemShowsOnce(t *testing.T) {
	for protocol, dsn := range map[string]string{"native": testbed.ClickHouse(t), "HTTP": testbed.ClickHouseHTTP(t)} {
		db := openAt(t, dsn, Options{})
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
		_, err := db.write(t.Context(), &encoded)
		require.NoError(t, err, protocol)
		assert.Equal(t, []string{"4 4 4"}, ask(t, db, totals), protocol)
		assert.Equal(t, []string{"sale0", "sale1", "sale2", "sale3"}, ask(t, db, "SELECT promotion FROM decisions ORDER BY promotion"), protocol)
		assert.Equal(t, []string{"4"}, ask(t, db, "SELECT count() FROM order_lines"), protocol)
	}
}
