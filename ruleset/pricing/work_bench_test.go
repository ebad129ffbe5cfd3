package pricing_test

import (
	"encoding/json"
	"flag"
	"os/exec"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/schemas"
)

// BenchmarkSlowCarts runs the built command on each slow cart, as an order and as a quote. It reports the
// slower one's processor time against that of 5,000 lines under one plain promotion, which must not pass 6.
func BenchmarkSlowCarts(b *testing.B) {
	plain := slowCart{"plain", many(1, func(int) object { return percent(10) }), longCart(schemas.MaxLines, nil)}
	for _, slow := range slices.Concat(slowCarts(), cartsSlowToRead(plain.rules)) {
		b.Run(slow.name, func(b *testing.B) {
			var ratios []float64
			for b.Loop() {
				var worst float64
				for _, kind := range []object{{}, {"order_id": "o"}} {
					worst = max(worst, timeToPrice(b, slow, kind).Seconds()/timeToPrice(b, plain, kind).Seconds())
				}
				ratios = append(ratios, worst)
			}
			slices.Sort(ratios)
			b.ReportMetric(ratios[len(ratios)/2], "×plain")
		})
	}
}

// cartsSlowToRead fill an event with as many values as it can hold.
func cartsSlowToRead(rules object) (carts []slowCart) {
	const room = schemas.MaxEventBytes - 1_000
	names := object{}
	for i := range room / len(`"12345":1,`) {
		names[strconv.Itoa(i)] = 1
	}
	carts = append(carts, slowCart{"many facts", rules, with(longCart(1, nil), object{"facts": names})})
	for _, value := range []string{`1`, `1.5`, `1e-9`, `1e30`, `""`, `{}`, `[[[[1]]]]`} {
		list := slices.Repeat([]json.RawMessage{[]byte(value)}, room/(len(value)+1))
		carts = append(carts, slowCart{"a list of " + value, rules, with(longCart(1, nil), object{"facts": object{"list": list}})})
	}
	return carts
}

func timeToPrice(b *testing.B, c slowCart, more object) time.Duration {
	rules, cart := harness.WriteFile(b, "rules.json", toJSON(b, c.rules)), harness.WriteFile(b, "cart.json", toJSON(b, with(c.cart, more)))
	price := exec.CommandContext(b.Context(), testbed.Binary(b), "price", "--rules", rules, "--format", "json", cart)
	require.NoError(b, price.Run())
	return price.ProcessState.UserTime() + price.ProcessState.SystemTime()
}

var firstSeed = flag.Uint64("first-seed", 0, "where BenchmarkSearchForSlowCarts begins")

// BenchmarkSearchForSlowCarts prices and encodes a new random cart in each iteration. It logs each that is the slowest
// yet, or that took the most time for its counted work: that one has found work that is not counted.
func BenchmarkSearchForSlowCarts(b *testing.B) {
	const leastToJudge = 20 * time.Millisecond
	var slowest time.Duration
	var dearest float64
	for seed := *firstSeed; b.Loop(); seed++ {
		engine, cart := randomSlowCart(seed).compile(b)
		var work int64
		took := time.Hour
		for try := 0; try == 0 || try < 3 && (took > slowest || took > leastToJudge && float64(took) > dearest*float64(work)); try++ {
			began := testbed.ProcessorTime(b)
			result := engine.Price(cart, nil)
			result.AppendJSON(nil)
			took, work = min(took, testbed.ProcessorTime(b)-began), result.Work()
		}
		if rate := float64(took) / float64(work); took > slowest || took > leastToJudge && rate > dearest {
			b.Logf("seed %d: %v for %d units", seed, took, work)
			slowest = max(slowest, took)
			if took > leastToJudge {
				dearest = max(dearest, rate)
			}
		}
	}
	b.ReportMetric(slowest.Seconds()*1000, "slowest-ms")
	b.ReportMetric(dearest, "most-ns/unit")
}
