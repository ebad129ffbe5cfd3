package clickhouse

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

const (
	kafkaSide      = "kafka"
	clickHouseSide = "clickhouse"
)

type sinkMetrics struct {
	rows, skipped, errors *prometheus.CounterVec
	lag                   *prometheus.GaugeVec
	watermark             prometheus.Gauge
	insertSeconds         prometheus.Histogram
}

func newSinkMetrics(registerer prometheus.Registerer, topics []string) *sinkMetrics {
	with := promauto.With(registerer)
	counter := func(name, help, label string, values ...string) *prometheus.CounterVec {
		vector := with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
		for _, value := range values {
			vector.WithLabelValues(value) // a series that starts at zero shows its first increase
		}
		return vector
	}
	return &sinkMetrics{
		rows:    counter("promostream_sink_rows_total", "Rows inserted into ClickHouse, redelivered ones included.", "table"),
		skipped: counter("promostream_sink_skipped_records_total", "Records that the sink could not read and passed over.", "topic", topics...),
		errors:  counter("promostream_sink_errors_total", "Failed calls, each of which is made again.", "system", kafkaSide, clickHouseSide),
		lag: with.NewGaugeVec(prometheus.GaugeOpts{
			Name: "promostream_sink_lag_records", Help: "Offsets that the sink's whole group has yet to store.",
		}, []string{"topic"}),
		watermark: with.NewGauge(prometheus.GaugeOpts{
			Name: "promostream_sink_watermark_timestamp_seconds", Help: "The time up to which every partition is in ClickHouse.",
		}),
		insertSeconds: with.NewHistogram(prometheus.HistogramOpts{
			Name: "promostream_sink_insert_duration_seconds", Help: "How long a batch took to insert.",
		}),
	}
}

func (m *sinkMetrics) stored(b *encodedBatch, took time.Duration) {
	m.insertSeconds.Observe(took.Seconds())
	for table, rows := range map[string]int{
		"traces": rowsIn(b.traces), "decisions": rowsIn(b.decisions), "applied_discounts": rowsIn(b.discounts),
		"refunds": len(b.refunds), "activity": rowsIn(b.activity), "dead_letters": rowsIn(b.deadLetters),
	} {
		m.rows.WithLabelValues(table).Add(float64(rows))
	}
}

func (m *sinkMetrics) showLag(topics []string, ends, loaded map[partition]int64) {
	lag := map[string]int64{}
	for p, end := range ends {
		lag[p.topic] += max(0, end-loaded[p])
	}
	for _, topic := range topics {
		m.lag.WithLabelValues(topic).Set(float64(lag[topic]))
	}
}
