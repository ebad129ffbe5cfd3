package processor

import (
	"context"
	"net"
	"slices"
	"sync"
	"syscall"

	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/processor/cluster"
)

// dialer connects all of a processor's clients, and can hang up on a broker. One whose machine has died
// refuses nothing, so each request to it would wait for its timeout before it went to another.
type dialer struct {
	next dialFunc

	mu      sync.Mutex
	lines   map[string]line // by address
	brokers map[string]bool // the addresses that were ever listed; one for bootstrapping may be none of them
}

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// line lasts as long as a broker's connections may.
type line struct {
	context.Context
	hangUp context.CancelFunc
}

// withDialer returns the same cluster, reached through a dialer that wraps its own.
func withDialer(kafka cluster.Cluster) (*cluster.Cluster, *dialer, error) {
	client, err := kafka.NewClient()
	if err != nil {
		return nil, nil, err
	}
	defer client.Close()
	d := &dialer{lines: map[string]line{}, brokers: map[string]bool{}}
	d.next, _ = client.OptValue(kgo.Dialer).(dialFunc)
	kafka.Options = append(slices.Clip(kafka.Options), kgo.DialTLSConfig(nil), kgo.Dialer(d.dial)) // next speaks TLS
	return &kafka, d, nil
}

func (d *dialer) lineTo(address string) line {
	d.mu.Lock()
	defer d.mu.Unlock()
	if _, isKnown := d.lines[address]; !isKnown {
		ctx, hangUp := context.WithCancel(context.Background())
		d.lines[address] = line{ctx, hangUp}
	}
	return d.lines[address]
}

// keepTo hangs up on the brokers that the cluster no longer lists, until it lists them again. If it
// lists none, it could not be asked, and so any of them may be the one to come back first.
func (d *dialer) keepTo(listed []string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, address := range listed {
		d.brokers[address] = true
	}
	for address, l := range d.lines {
		if isGone := d.brokers[address] && len(listed) > 0 && !slices.Contains(listed, address); isGone {
			l.hangUp()
		} else if l.Err() != nil {
			delete(d.lines, address)
		}
	}
}

func (d *dialer) dial(ctx context.Context, network, address string) (net.Conn, error) {
	l := d.lineTo(address)
	if l.Err() != nil { // the clients know what to do when a broker refuses
		return nil, &net.OpError{Op: "dial", Net: network, Err: syscall.ECONNREFUSED}
	}
	dialing, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l, cancel)()
	conn, err := d.next(dialing, network, address)
	switch {
	case err == nil:
		return connection{conn, context.AfterFunc(l, func() { conn.Close() })}, nil
	case l.Err() != nil && ctx.Err() == nil:
		return d.dial(ctx, network, address)
	}
	return nil, err
}

type connection struct {
	net.Conn
	leaveLine func() bool
}

func (c connection) Close() error {
	c.leaveLine()
	return c.Conn.Close()
}
