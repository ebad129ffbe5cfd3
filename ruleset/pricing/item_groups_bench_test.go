package pricing_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"testing"

	"promostream/internal/test/testbed"
	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// shelves makes rulesets of 20 competing multi-buys and sales for the real orders.
type shelves struct {
	*generator
	categories []string // the most bought first
}

func newShelves(orders []*schemas.Cart, seed uint64) shelves {
	lines := map[string]int{}
	for _, order := range orders {
		for _, line := range order.Lines {
			lines[line.Categories[0]]++
		}
	}
	byLines := func(a, b string) int { return cmp.Or(lines[b]-lines[a], cmp.Compare(a, b)) }
	return shelves{newGenerator(seed), slices.SortedFunc(maps.Keys(lines), byLines)}
}

// among selects so many of the most bought categories.
func (s shelves) among(top, count int) object {
	return object{"categories": each(s.Perm(top)[:count], func(i int) string { return s.categories[i] })}
}

func (s shelves) sale(items object) object {
	return object{"items": items, "discount": oneOf(s.generator, object{"percent": 5 + 5*s.IntN(5)}, object{"percent": 10}, object{"amount_each": "0.25"})}
}

func (s shelves) multiBuy(items object) object {
	some := func(quantity int) object { return object{"items": items, "quantity": quantity} }
	return oneOf(s.generator,
		object{"buy": some(2 + s.IntN(3)), "get": some(1), "discount": object{"percent": 100}},
		object{"buy": some(1), "get": some(1), "discount": object{"percent": 50}},
		object{"bundle": []object{some(2)}, "discount": object{"price": 3 + s.IntN(3)}},
		object{"bundle": []object{some(3)}, "discount": object{"price": 4 + s.IntN(4)}},
		object{"bundle": []object{some(oneOf(s.generator, 4, 6, 12))}, "discount": object{"percent": 15 + 5*s.IntN(4)}},
	)
}

// crossBuy needs units of two selections, or is limited.
func (s shelves) crossBuy(items, others object) object {
	limited := s.multiBuy(items)
	limited["repeat"] = 1 + s.IntN(3)
	return oneOf(s.generator, limited,
		object{"items": items, "max_units": 1 + s.IntN(4), "discount": object{"percent": 40}},
		object{"buy": object{"items": items, "quantity": 1 + s.IntN(2)}, "get": object{"items": others}, "discount": object{"percent": 50}},
		object{"bundle": []object{{"items": items}, {"items": others}}, "discount": oneOf(s.generator, object{"percent": 25}, object{"price": 4})},
	)
}

// members returns the promotions of the named kind of ruleset.
func (s shelves) members(kind string) (members []object) {
	for i := range 20 {
		items := func() object { return s.among(12, 3) }
		if kind == "by-category" {
			items = func() object { return s.among(8, 1) }
		}
		var p object
		switch {
		case i == 0:
			p = object{"discount": object{"percent": 5}}
		case i < 6:
			p = s.sale(items())
		case i < 9 && kind == "storewide":
			p = s.multiBuy(object{})
		case i >= 13 && kind == "cross":
			p = s.crossBuy(items(), items())
		default:
			p = s.multiBuy(items())
		}
		p["id"], p["group"] = fmt.Sprint("p", i), "sales"
		members = append(members, p)
	}
	return members
}

func (s shelves) engine(t testing.TB, kind string) *pricing.Engine {
	rules := itemGroupOf(s.members(kind), "best_deal")
	rules["currency"] = "GBP"
	return compile(t, toJSON(t, rules))
}

// BenchmarkItemGroups prices the real orders under 20 members of one item group. Each
// member selects one of 8 categories, or 3 of 12 that overlap. To those, "storewide" adds
// three multi-buys on everything, and "cross" seven that are limited or need two selections.
func BenchmarkItemGroups(b *testing.B) {
	orders := retailOrders(b, 1)
	for _, kind := range []string{"by-category", "overlapping", "storewide", "cross"} {
		for seed := range uint64(3) {
			engine := newShelves(orders, seed).engine(b, kind)
			b.Run(fmt.Sprint(kind, "/", seed), func(b *testing.B) {
				began, exact := testbed.ProcessorTime(b), 0
				for b.Loop() {
					for _, order := range orders {
						result := engine.Price(order, nil)
						if result.Exact {
							exact++
						}
						result.Release()
					}
				}
				b.ReportMetric(float64(b.N*len(orders))/(testbed.ProcessorTime(b)-began).Seconds(), "carts/s")
				b.ReportMetric(100*float64(exact)/float64(b.N*len(orders)), "%exact")
			})
		}
	}
}

// BenchmarkItemGroupCounts shows that the number of units does not matter.
func BenchmarkItemGroupCounts(b *testing.B) {
	engine := compile(b, twoAndThree)
	for _, units := range []int{5, 80_002} {
		priceAll(b, fmt.Sprint(units), engine, readCart(b, engine, fmt.Sprintf(`{"cart_id": "c", "lines": [{"sku": "A", "quantity": %d, "unit_price": 4}]}`, units)))
	}
}

const twoAndThree = `{currency: USD, groups: {sales: {per: item}}, promotions: [
	{id: two, group: sales, bundle: [{quantity: 2}], discount: {price: 5}}, {id: three, group: sales, bundle: [{quantity: 3}], discount: {price: 7}}]}`
