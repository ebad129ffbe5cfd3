package bench

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// onOneCore returns how many items a second work does, collector included.
func onOneCore[T any](items []T, work func(T)) float64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	done, began := 0, time.Now()
	for ; time.Since(began) < 2*time.Second; done += len(items) {
		for _, item := range items {
			work(item)
		}
	}
	return float64(done) / time.Since(began).Seconds()
}

func decode(b *testing.B, order []byte) *schemas.Cart {
	cart, err := schemas.DecodeCart(order)
	if err == nil {
		err = cart.Resolve("", time.Time{}, time.UTC)
	}
	if err != nil {
		b.Fatal(err)
	}
	return cart
}

// peerRates runs the other engines on every tenth order.
func peerRates(b *testing.B) map[string]float64 {
	script := testbed.Shared(b, "bench/peers.mjs")
	cache, err := os.UserCacheDir()
	require.NoError(b, err)
	dir := filepath.Join(cache, "promostream", "peers")
	require.NoError(b, os.MkdirAll(dir, 0o755))
	run := func(program string, args ...string) []byte {
		cmd := exec.Command(testbed.Tool(b, program), args...)
		cmd.Dir, cmd.Stderr = dir, os.Stderr
		output, err := cmd.Output()
		require.NoError(b, err)
		return output
	}
	if _, err := os.Stat(filepath.Join(dir, "package-lock.json")); err != nil {
		run("npm", "install", "--prefix", dir, "--silent", "--ignore-scripts", "@medusajs/promotion@2.23.1", "@medusajs/framework@2.23.1", "@gorules/zen-engine@0.54.0")
	}
	rates := map[string]float64{}
	for line := range bytes.Lines(run("node", script, "10")) {
		var peer struct {
			Engine string
			Rate   float64 `json:"carts_per_s"`
		}
		require.NoError(b, json.Unmarshal(line, &peer))
		rates[peer.Engine] = peer.Rate
	}
	return rates
}

func BenchmarkEngineAgainstPeers(b *testing.B) {
	var carts []*schemas.Cart
	for n, order := range loadRetail(b).orders {
		if n%10 == 0 {
			carts = append(carts, decode(b, order))
		}
	}
	rate := func(rules string) float64 {
		engine := pricing.New(load(b, rules))
		return onOneCore(carts, func(cart *schemas.Cart) { engine.Price(cart, nil).Release() })
	}
	peers, plain, everyKind := peerRates(b), rate(plainRules(b)), rate(testbed.Shared(b, "data/retail-rules.yaml"))
	find(b, "Engine, plain rules", "%.0f carts/s: %.0f × ZEN (%.0f), %.0f × Medusa (%.0f)", plain, plain/peers["zen"], peers["zen"], plain/peers["medusa"], peers["medusa"])
	find(b, "Engine, every kind of rule", "%.0f carts/s: %.2f × plain", everyKind, everyKind/plain)
}

// bareOrder is the cheapest form that encoding/json can give a retail order.
type bareOrder struct {
	OrderID    string            `json:"order_id"`
	OccurredAt string            `json:"occurred_at"`
	Currency   string            `json:"currency"`
	Customer   map[string]string `json:"customer"`
	Facts      map[string]string `json:"facts"`
	Coupons    []string          `json:"coupons,omitempty"`
	Lines      []struct {
		SKU        string   `json:"sku"`
		Quantity   int      `json:"quantity"`
		UnitPrice  string   `json:"unit_price"`
		Categories []string `json:"categories"`
		UnitCost   string   `json:"unit_cost"`
	} `json:"lines"`
}

func bareRoundTrip(b *testing.B, order []byte) {
	var decoded bareOrder
	err := json.Unmarshal(order, &decoded)
	if err == nil {
		_, err = json.Marshal(&decoded)
	}
	if err != nil {
		b.Fatal(err)
	}
}

func BenchmarkBytesInToBytesOut(b *testing.B) {
	orders, engine := loadRetail(b).orders, pricing.New(load(b, plainRules(b)))
	var answer []byte
	ours := onOneCore(orders, func(order []byte) {
		result := engine.Price(decode(b, order), nil)
		answer = result.AppendJSON(answer[:0])
		result.Release()
	})
	bare := onOneCore(orders, func(order []byte) { bareRoundTrip(b, order) })
	find(b, "Decode, price and encode", "%.0f carts/s: %.2f × encoding/json's bare decode and encode (%.0f)", ours, ours/bare, bare)
}

// BenchmarkPriceCommand compares the whole command, from its start to its end, by CPU.
func BenchmarkPriceCommand(b *testing.B) {
	orders, taken := loadRetail(b).orders, new(samples)
	file := harness.WriteFile(b, "orders.jsonl", string(bytes.Join(orders, nil)))
	for range *rounds {
		price := exec.Command(testbed.Binary(b), "price", "--rules", plainRules(b), "--format", "json", file)
		require.NoError(b, price.Run())
		ours := price.ProcessState.UserTime() + price.ProcessState.SystemTime()
		runtime.GC()
		began := testbed.ProcessorTime(b)
		for _, order := range orders {
			bareRoundTrip(b, order)
		}
		taken.add("The price command", "%.2f s of CPU", ours.Seconds())
		taken.add("The price command", "%.2f × encoding/json's bare decode and encode", float64(ours)/float64(testbed.ProcessorTime(b)-began))
	}
	taken.report(b)
}
