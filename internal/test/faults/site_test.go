package faults

import (
	"context"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/internal/dev/localstack"
	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
)

const instancesPerShop = 3

// site is the servers that all shops share.
type site struct {
	brokers           []*testbed.KafkaServer
	clocks            []string  // a file for each broker, with how fast its clock is
	routes            [][]*link // for each instance, to each broker
	clickHouse        *localstack.ClickHouse
	admin             *harness.Cluster
	released, current string // binaries
	results           results

	frozen       sync.Map     // of brokers' addresses
	serverFault  sync.RWMutex // three brokers bear only one at a time
	serverFaults atomic.Int64 // counts their beginnings and ends
}

// startSite gives each instance listeners of its own, so that it can be cut off alone.
func startSite(t *testing.T, shops int) *site {
	s := &site{released: testbed.ReleasedBinary(t), current: testbed.Binary(t), clickHouse: testbed.StartClickHouse(t), routes: make([][]*link, shops*instancesPerShop)}
	s.brokers = testbed.StartKafkaCluster(t, func(options *testbed.KafkaOptions) {
		s.clocks = append(s.clocks, harness.WriteFile(t, "clock", "+0"))
		options.Env = testbed.FakeClock(t, s.clocks[len(s.clocks)-1])
		options.Properties["num.network.threads"], options.Properties["num.io.threads"] = "1", "2"
		if *faultCount > 100 { // long enough for the optimizing compiler to repay its work
			options.JVMFlags = testbed.LeanJVM
		}
		options.Listeners, options.Advertised = map[string]string{}, map[string]string{}
		for route := range s.routes {
			link := newLink(t)
			s.routes[route] = append(s.routes[route], link)
			options.Listeners[listenerOf(route)], options.Advertised[listenerOf(route)] = "PLAINTEXT", link.address()
		}
	})
	for route, links := range s.routes {
		for i, link := range links {
			go link.serve(s.brokers[i].Listener(listenerOf(route))[0])
		}
	}
	s.admin = harness.ClusterAt(t, s.addresses(), "")
	s.awaitReplicas(t)
	return s
}

func listenerOf(route int) string { return fmt.Sprint("ROUTE", route) }

func (s *site) addresses() (all []string) {
	for _, broker := range s.brokers {
		all = append(all, broker.Brokers()...)
	}
	return all
}

func (s *site) addressesOn(route int) (all []string) {
	for _, link := range s.routes[route] {
		all = append(all, link.address())
	}
	return all
}

// shopOptions have the shop's own clients give up on a frozen broker soon, so that the pauses are the service's.
func (s *site) shopOptions() []kgo.Opt {
	return []kgo.Opt{
		kgo.RequestTimeoutOverhead(3 * time.Second), kgo.ProduceRequestTimeout(3 * time.Second),
		kgo.Dialer(func(ctx context.Context, network, address string) (net.Conn, error) {
			if _, isFrozen := s.frozen.Load(address); isFrozen {
				return nil, &net.OpError{Op: "dial", Net: network, Err: syscall.ECONNREFUSED}
			}
			return new(net.Dialer).DialContext(ctx, network, address)
		}),
	}
}

// admit waits until a fault may strike, and returns what to call once it is mended.
func (s *site) admit(f fault) (done func()) {
	if !f.isOfServer {
		return func() {}
	}
	s.serverFault.Lock()
	s.serverFaults.Add(1)
	return func() {
		s.serverFaults.Add(1)
		s.serverFault.Unlock()
	}
}

func (s *site) restart(t *testing.T, broker *testbed.KafkaServer) {
	require.NoError(t, broker.Restart(t.Context()))
	s.awaitReplicas(t)
}

func (s *site) awaitReplicas(t *testing.T) {
	harness.Await(t, "every replica to be in sync", func() bool {
		known, err := s.admin.Admin.Metadata(t.Context())
		isInSync := err == nil && len(known.Brokers) == len(s.brokers)
		for _, topic := range known.Topics {
			for _, partition := range topic.Partitions {
				isInSync = isInSync && len(partition.ISR) == len(partition.Replicas)
			}
		}
		return isInSync
	})
}

func (s *sale) brokerOfCommands() *testbed.KafkaServer {
	commands := s.kafka.Name(cluster.LedgerCommands)
	topics, err := s.kafka.Admin.ListTopics(s.t.Context(), commands)
	require.NoError(s.t, err)
	return s.brokers[topics[commands].Partitions[0].Leader-1]
}

// awaitFastClock sends orders until the broker has stamped one with its wrong time.
func (s *sale) awaitFastClock() {
	harness.Await(s.t, "a command from the future", func() bool {
		s.sendWave(1, false)
		return slices.ContainsFunc(s.kafka.Records(cluster.LedgerCommands), func(r *kgo.Record) bool { return time.Until(r.Timestamp) > time.Minute })
	})
}

func (s *site) setClock(t *testing.T, broker *testbed.KafkaServer, offset string) {
	file := s.clocks[slices.Index(s.brokers, broker)]
	next := filepath.Join(filepath.Dir(file), "next")
	require.NoError(t, os.WriteFile(next, []byte(offset), 0o600))
	require.NoError(t, os.Rename(next, file))
}

func inDatabase(dsn, database string) string {
	return dsn[:strings.LastIndexByte(dsn, '/')+1] + url.PathEscape(database)
}
