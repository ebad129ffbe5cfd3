package bench

import (
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"promostream/internal/formats"
	"promostream/internal/formats/registry"
	"promostream/internal/test/harness"
	"promostream/processor/cluster"
	"promostream/schemas"
)

const sameFields = `events: [{type: cart-updated, fields: {cart_id: cart_id, occurred_at: occurred_at, currency: currency, customer: customer, coupons: coupons,
  shipping: shipping, lines: {each: lines, fields: {sku: sku, quantity: quantity, unit_price: unit_price, categories: categories, unit_cost: unit_cost}}}}]`

// BenchmarkFormats drains the same carts through the quote loop in each format, and compares the quoter's CPU time.
func BenchmarkFormats(b *testing.B) {
	fake, retail, taken := srfake.New(), loadRetail(b), new(samples)
	defer fake.Close()
	count := *backlog / 4
	cost := func(in formats.Format, flags ...string) float64 {
		kafka := newSite(b).withBacklog(retail.cartsAs(b, fake.URL(), in), count)
		quotes := drainQuotes(b, kafka, count, append(flags, "--schema-registry", fake.URL())...)
		require.Empty(b, kafka.Records(cluster.DeadLetter))
		return quotes.microseconds[ours]
	}
	for range *rounds {
		plain := cost(formats.JSON)
		taken.add("Quote loop, JSON", "%.0f µs of CPU a cart", plain)
		taken.add("Quote loop, mapped JSON", "%.2f × the CPU of JSON", cost(formats.JSON, "--mapping", harness.WriteFile(b, "mapping.yaml", sameFields))/plain)
		for _, format := range []formats.Format{formats.Avro, formats.Protobuf} {
			taken.add("Quote loop, "+string(format)+" in", "%.2f × the CPU of JSON", cost(format)/plain)
			taken.add("Quote loop, "+string(format)+" in and out", "%.2f × the CPU of JSON", cost(format, "--topic-format", "priced-cart="+string(format))/plain)
		}
	}
	taken.report(b)
}

// cartsAs leaves the facts out, which no output has and so no writer can encode.
func (r retail) cartsAs(b *testing.B, registryURL string, format formats.Format) source {
	client, err := registry.New(registry.Settings{URLs: []string{registryURL}})
	require.NoError(b, err)
	var writer *formats.Writer
	if format != formats.JSON {
		writer, err = formats.NewWriter(client, map[string]formats.Output{string(format): {Event: schemas.TypeCartUpdated, Format: format}})
		require.NoError(b, err)
		require.NoError(b, writer.Register(b.Context(), func(err error) { b.Error(err) }))
	}
	carts := r.carts()
	return source{carts.topic, func(n int) []byte {
		cart := decode(b, carts.event(n))
		cart.Facts = nil
		for i := range cart.Lines {
			cart.Lines[i].Facts = nil
		}
		value, err := writer.Encode(string(format), cart.AppendJSON(nil))
		require.NoError(b, err)
		return value
	}}
}
