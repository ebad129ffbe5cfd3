package pricing_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"promostream/internal/test/testbed"
	"promostream/ruleset"
	"promostream/ruleset/pricing"
	"promostream/schemas"
)

func priceAll(b *testing.B, name string, engine *pricing.Engine, carts ...*schemas.Cart) {
	measure(b, name, carts, func(cart *schemas.Cart) { engine.Price(cart, nil) })
}

// measure prices every cart once an iteration, so that each run has the same
// mix. Its own figures are by processor time.
func measure(b *testing.B, name string, carts []*schemas.Cart, price func(*schemas.Cart)) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		began := testbed.ProcessorTime(b)
		for b.Loop() {
			for _, cart := range carts {
				price(cart)
			}
		}
		spent := testbed.ProcessorTime(b) - began
		lines := total(carts, func(cart *schemas.Cart) int64 { return int64(len(cart.Lines)) })
		b.ReportMetric(float64(b.N*len(carts))/spent.Seconds(), "carts/s")
		b.ReportMetric(float64(spent.Nanoseconds())/float64(int64(b.N)*lines), "ns/line")
	})
}

func BenchmarkRetailOrders(b *testing.B) {
	orders, plain := retailOrders(b, 1), sharedEngine(b, "plain-rules.json")
	priceAll(b, "plain", plain, orders...)
	measure(b, "plain-released", orders, func(order *schemas.Cart) { plain.Price(order, nil).Release() })
	everyKind := sharedEngine(b, "retail-rules.yaml")
	priceAll(b, "every-kind", everyKind, orders...)
	measure(b, "every-kind-released", orders, func(order *schemas.Cart) { everyKind.Price(order, nil).Release() })
	priceAll(b, "plain-among-10000", padded(b, plain.Rules(), 10_000), orders...)
	grocery := sharedEngine(b, "grocery-rules.json.gz")
	priceAll(b, "grocery", grocery, asGroceries(orders, grocery.Rules())...)
}

// padded adds promotions, for other SKUs, categories, codes and facts, until there are size.
func padded(b *testing.B, rules *ruleset.Ruleset, size int) *pricing.Engine {
	var others []object
	for i := range size - len(rules.Promotions) {
		name := fmt.Sprint("other-", i)
		p := []object{
			{"items": object{"skus": []string{name}}}, {"items": object{"categories": []string{name}}},
			{"codes": []string{name}}, {"when": object{"facts": object{"store": name}}},
		}[i%4]
		p["id"], p["discount"] = name, object{"percent": 5}
		others = append(others, p)
	}
	larger := *rules
	larger.Promotions = slices.Concat(rules.Promotions, compile(b, toJSON(b, object{"promotions": others})).Rules().Promotions)
	return pricing.New(&larger)
}

// asGroceries gives each order three of the coupons, with a product for each, on a day when the first runs.
func asGroceries(orders []*schemas.Cart, rules *ruleset.Ruleset) (baskets []*schemas.Cart) {
	for n, order := range orders {
		basket := *order
		basket.Currency, basket.Coupons, basket.Lines = rules.Currency, nil, slices.Clone(order.Lines)
		basket.OccurredAt.Time = rules.Promotions[n%len(rules.Promotions)].Starts
		for i := range min(3, len(basket.Lines)) {
			coupon := rules.Promotions[(n+i)%len(rules.Promotions)]
			basket.Coupons, basket.Lines[i].SKU = append(basket.Coupons, coupon.Codes[0]), coupon.Items.SKUs[n%len(coupon.Items.SKUs)]
		}
		baskets = append(baskets, &basket)
	}
	return baskets
}

// BenchmarkLongCarts cuts the same 50,000 real lines into carts of each length.
func BenchmarkLongCarts(b *testing.B) {
	orders := retailOrders(b, 5)
	lines := slices.Concat(each(orders, func(order *schemas.Cart) []schemas.Line { return order.Lines })...)[:50_000]
	for _, rules := range []string{"plain-rules.json", "retail-rules.yaml"} {
		for _, length := range []int{100, 1000, 5000} {
			var carts []*schemas.Cart
			for chunk := range slices.Chunk(lines, length) {
				cart := *orders[0]
				cart.Lines = chunk
				carts = append(carts, &cart)
			}
			priceAll(b, fmt.Sprint(rules, "/", length), sharedEngine(b, rules), carts...)
		}
	}
}

func BenchmarkFortyTangledPromotions(b *testing.B) {
	for _, pairs := range []int{60, 400, 600} {
		for _, lines := range []int{20, 200} {
			engine, cart := tangle(b, 1, 40, pairs, lines)
			priceAll(b, fmt.Sprintf("pairs=%d/lines=%d/exact=%t", pairs, lines, engine.Price(cart, nil).Exact), engine, cart)
		}
	}
}

// tangle returns best-deal promotions in overlapping groups and incompatible pairs, and a cart that matches them all.
func tangle(t require.TestingT, seed uint64, promotions, pairs, lines int) (*pricing.Engine, *schemas.Cart) {
	g := newGenerator(seed)
	g.currency, g.scale = "USD", 2000
	var offers, goods []object
	for i := range promotions {
		offers = append(offers, object{
			"id": fmt.Sprint("p", i), "group": someGroups[i%len(someGroups)], "items": object{"skus": g.some(someSKUs)},
			"discount": oneOf(g, object{"percent": 1 + g.IntN(15)}, object{"amount": g.money(1)}),
		})
	}
	var incompatible [][]string
	for range pairs {
		order := g.Perm(promotions)
		incompatible = append(incompatible, []string{fmt.Sprint("p", order[0]), fmt.Sprint("p", order[1])})
	}
	for i := range lines {
		goods = append(goods, object{"sku": someSKUs[i%len(someSKUs)], "quantity": 1 + g.IntN(3), "unit_price": g.money(3)})
	}
	groups := object{"g": object{"limit": 3}, "h": object{"limit": 4}, "k": object{"limit": 5}}
	engine := compile(t, toJSON(t, object{"currency": "USD", "groups": groups, "incompatible": incompatible, "promotions": offers}))
	return engine, readCart(t, engine, toJSON(t, object{"cart_id": "c", "lines": goods}))
}
