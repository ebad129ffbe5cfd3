package processor

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http/httptest"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/processor/cluster"
)

func TestOnlyABrokerThatIsNoLongerListedIsHungUpOnAndOnlyUntilItIsListedAgain(t *testing.T) {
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

	require.NoError(t, dial())
	d.keepTo([]string{other})
	require.NoError(t, dial(), "an address that was never listed may be for bootstrapping")

	for _, listedAgain := range [][]string{{broker, other}, nil} {
		d.keepTo([]string{broker, other})
		waiting, err := d.dial(t.Context(), "tcp", broker)
		require.NoError(t, err)
		d.keepTo([]string{other})
		_, err = waiting.Read(make([]byte, 1))
		require.ErrorIs(t, err, net.ErrClosed)
		require.ErrorIs(t, dial(), syscall.ECONNREFUSED)
		d.keepTo(listedAgain)
		require.NoError(t, dial())
	}
}
