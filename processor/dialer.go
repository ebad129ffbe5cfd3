package processor

import (
	"context"
	"net"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/processor/cluster"
)

// dialer connects all of a processor's clients, and can hang up on a broker. One whose machine has died
// refuses nothing, so each request to it would wait for its timeout before it went to another.
type dialer struct {
	next dialFunc

	mu      sync.Mutex
	lines   map[string]line // by address
	brokers map[int32]listing
}

// listing is where and when a broker was last listed.
type listing struct {
	address string
	at      time.Time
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
	d := &dialer{lines: map[string]line{}, brokers: map[int32]listing{}}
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

// hangUpTime outlasts a failover. After it an address is tried again, since it may have another use by then.
const hangUpTime = time.Minute

// keepTo hangs up on the brokers that neither answer nor are listed any more, until they are listed
// again. If none is listed, the cluster could not be asked, and any broker may be the first to come back.
func (d *dialer) keepTo(listed map[int32]string, answered map[int32]bool, now time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for id, address := range listed {
		d.brokers[id] = listing{address, now}
	}
	isGone := map[string]bool{}
	for id, last := range d.brokers {
		isGone[last.address] = len(listed) > 0 && !answered[id] && now.Sub(last.at) < hangUpTime
	}
	for _, address := range listed {
		delete(isGone, address)
	}
	for address, l := range d.lines {
		if isGone[address] {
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
