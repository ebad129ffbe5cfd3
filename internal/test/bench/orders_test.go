package bench

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
	"promostream/ruleset"
	"promostream/schemas/textfile"
)

// retail is a year of real orders, to be sent as often as needed under new ids.
type retail struct{ orders, rests [][]byte } // a rest is an order after its id

func loadRetail(b *testing.B) retail {
	text, err := textfile.ReadFile(testbed.Shared(b, "data/retail-orders.jsonl.gz"), 1<<30)
	require.NoError(b, err)
	r := retail{orders: slices.Collect(bytes.Lines(text))}
	for _, order := range r.orders {
		id, rest, _ := bytes.Cut(order, []byte(","))
		require.Contains(b, string(id), "order_id")
		r.rests = append(r.rests, bytes.TrimSpace(rest))
	}
	return r
}

func plainRules(b *testing.B) string { return testbed.Shared(b, "data/plain-rules.json") }

func load(b *testing.B, path string) *ruleset.Ruleset {
	rules, err := ruleset.Load(path)
	require.NoError(b, err)
	return rules
}

// source returns the nth event for a topic.
type source struct {
	topic cluster.Topic
	event func(n int) []byte
}

func (r retail) carts() source {
	return source{cluster.CartUpdated, func(n int) []byte { return fmt.Appendf(nil, `{"cart_id":"%d",%s`, n, r.rests[n%len(r.rests)]) }}
}

func (r retail) plainOrders() source {
	return source{cluster.OrderPlaced, func(n int) []byte { return fmt.Appendf(nil, `{"order_id":"%d",%s`, n, r.rests[n%len(r.rests)]) }}
}

// hotRules let every order have the one coupon, so that every order changes the same counter.
func hotRules(b *testing.B) string {
	return harness.WriteFile(b, "hot.yaml", "currency: GBP\npromotions: [{id: hot, codes: [HOT], discount: {percent: 10}, limits: {uses: 100000000, budget: 1000000000}}]")
}

func (r retail) hotOrders() source {
	return source{cluster.OrderPlaced, func(n int) []byte {
		rest := bytes.Replace(r.rests[n%len(r.rests)], []byte(`"coupons":`), []byte(`"unused":`), 1)
		return fmt.Appendf(nil, `{"order_id":"%d","coupons":["HOT"],%s`, n, rest)
	}}
}

// withBacklog leaves count events waiting in a topic.
func (s *site) withBacklog(from source, count int) *site {
	producer := s.Producer()
	for n := range count {
		producer.Send(from.topic, strconv.Itoa(n), from.event(n))
	}
	producer.Flush()
	return s
}
