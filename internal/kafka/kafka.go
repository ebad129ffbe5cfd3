// Package kafka turns what an operator says about Kafka into client
// options, and says in one line why a connection fails.
//
// Passwords, tokens and client certificates are read from their files at each
// connection, so that they can be rotated under a running service.
package kafka

import (
	"crypto/tls"
	"net"
	"strconv"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/internal/base/secret"
	"promostream/internal/base/usage"
)

// Settings say where Kafka is, and how to be let in.
type Settings struct {
	Brokers []string
	TLS     secret.TLS
	SASL    SASL
}

// Link is a way to reach Kafka.
type Link struct {
	brokers        []string
	tls            *tls.Config // nil for plain text
	sasl           SASL
	security       []kgo.Opt
	hasCertificate bool
}

// New checks the settings and their files. It does not connect.
func New(settings Settings) (_ *Link, err error) {
	l := &Link{sasl: settings.SASL, hasCertificate: settings.TLS.CertFile != ""}
	if l.brokers, err = addresses(settings.Brokers); err != nil {
		return nil, err
	}
	if l.tls, err = settings.TLS.Config("--kafka-tls"); err != nil {
		return nil, err
	}
	if l.tls != nil {
		l.security = append(l.security, kgo.DialTLSConfig(l.tls))
	}
	mechanism, err := settings.SASL.mechanism()
	if err != nil {
		return nil, err
	}
	if mechanism != nil {
		l.security = append(l.security, kgo.SASL(mechanism))
	}
	return l, nil
}

// Options returns what a client needs to connect. Call [Link.Check] first: after that, a
// hang-up no longer means wrong settings, but a dead broker behind a proxy, and is retried.
func (l *Link) Options() []kgo.Opt { return append(l.optionsFor(l.brokers...), kgo.AlwaysRetryEOF()) }

func (l *Link) optionsFor(brokers ...string) []kgo.Opt {
	return append([]kgo.Opt{kgo.SeedBrokers(brokers...)}, l.security...)
}

// Compression returns the option for a codec, named as in Kafka's compression.type.
func Compression(name string) kgo.Opt {
	const fastest = 1 // compressing is already the largest share of a quoter's CPU
	return kgo.ProducerBatchCompression(map[string]kgo.CompressionCodec{
		"snappy": kgo.SnappyCompression(), "lz4": kgo.Lz4Compression(), "none": kgo.NoCompression(),
		"zstd": kgo.ZstdCompression().WithLevel(fastest), "gzip": kgo.GzipCompression().WithLevel(fastest),
	}[name])
}

func addresses(brokers []string) (all []string, _ error) {
	for broker := range strings.FieldsSeq(strings.Join(brokers, " ")) {
		switch {
		case strings.Contains(broker, "@"): // not quoted, since it may hold a password
			return nil, usage.Errorf("--brokers takes host:port; give the user with --kafka-user")
		case strings.Contains(broker, "://"):
			return nil, usage.Errorf("--brokers takes host:port with no scheme; --kafka-tls and --kafka-sasl choose the protocol")
		case !strings.Contains(broker, ":"):
			broker += ":9092"
		}
		host, port, err := net.SplitHostPort(broker)
		if number, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || number == 0 || host == "" {
			return nil, usage.Errorf("--brokers: %q is not host:port", broker)
		}
		all = append(all, broker)
	}
	if len(all) == 0 {
		return nil, usage.Errorf("say where Kafka is, with --brokers or PROMOSTREAM_BROKERS")
	}
	return all, nil
}
