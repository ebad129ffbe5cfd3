package processor

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http/httptest"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/processor/cluster"
)

func TestOnlyABrokerThatIsNoLongerListedIsHungUpOnAndOnlyForAWhile(t *testing.T) {
	server := httptest.NewTLSServer(nil) // it says nothing until it is asked
	defer server.Close()
	broker, other := server.Listener.Addr().String(), "127.0.0.1:1"
	trusting := &tls.Config{RootCAs: x509.NewCertPool()}
	trusting.RootCAs.AddCert(server.Certificate())
	kafka, d, err := withDialer(cluster.Cluster{Options: []kgo.Opt{kgo.SeedBrokers(broker), kgo.DialTLSConfig(trusting)}})
	require.NoError(t, err)
	client, err := kafka.NewClient()
	require.NoError(t, err, "a client takes either TLS settings or a dialer")
	client.Close()
	dial := func() error {
		conn, err := d.dial(t.Context(), "tcp", broker)
		if err == nil {
			assert.IsType(t, &tls.Conn{}, conn.(connection).Conn)
			conn.Close()
		}
		return err
	}

	now, both, onlyOther := time.Now(), map[int32]string{1: broker, 2: other}, map[int32]string{2: other}
	require.NoError(t, dial())
	d.keepTo(onlyOther, nil, now)
	require.NoError(t, dial(), "an address that was never listed may be for bootstrapping")
	d.keepTo(both, nil, now)
	d.keepTo(onlyOther, map[int32]bool{1: true}, now)
	require.NoError(t, dial(), "it still answers")

	for cause, goOn := range map[string]func(){
		"it is back":                    func() { d.keepTo(both, nil, now) },
		"it is back under another name": func() { d.keepTo(map[int32]string{1: "renamed:9092", 2: other}, nil, now) },
		"another has its address":       func() { d.keepTo(map[int32]string{3: broker, 2: other}, nil, now) },
		"no broker answers":             func() { d.keepTo(nil, nil, now) },
		"time has passed":               func() { d.keepTo(onlyOther, nil, now.Add(hangUpTime)) },
	} {
		clear(d.brokers)
		d.keepTo(both, nil, now)
		waiting, err := d.dial(t.Context(), "tcp", broker)
		require.NoError(t, err)
		d.keepTo(onlyOther, nil, now)
		_, err = waiting.Read(make([]byte, 1))
		require.ErrorIs(t, err, net.ErrClosed)
		require.ErrorIs(t, dial(), syscall.ECONNREFUSED)
		goOn()
		require.NoError(t, dial(), cause)
	}
}
