package bench

import (
	"context"
	"flag"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"promostream/internal/render/table"
	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
)

// findings are printed together at the end, each beside what it is compared with.
var findings table.Table

func find(b *testing.B, what, format string, args ...any) {
	findings.Row(what, fmt.Sprintf(format, args...))
	b.ReportMetric(0, "ns/op")
}

func TestMain(m *testing.M) {
	status := m.Run()
	fmt.Print(findings.String())
	os.Exit(status)
}

var fastKafka = sync.OnceValues(func() (*testbed.KafkaServer, error) {
	return testbed.RunKafka(context.Background(), testbed.KafkaOptions{JVMFlags: testbed.FastJVM})
})

var ownBrokers = flag.String("brokers", "", "your own Kafka, separated by commas, in place of one started here")

// site is one shop's topics.
type site struct {
	*harness.Cluster
	pids []int // of the brokers that were started here
}

// newSite creates topics on one Apache Kafka, tuned as in production, that all benchmarks share.
func newSite(b *testing.B) *site {
	if *ownBrokers != "" {
		return &site{Cluster: topicsAt(b, strings.Split(*ownBrokers, ","))}
	}
	server, err := fastKafka()
	require.NoError(b, err)
	return siteOn(b, server)
}

func siteOn(b *testing.B, servers ...*testbed.KafkaServer) *site {
	s, brokers := &site{}, []string{}
	for _, server := range servers {
		s.pids, brokers = append(s.pids, server.PID()), append(brokers, server.Brokers()...)
	}
	s.Cluster = topicsAt(b, brokers)
	return s
}

func topicsAt(b *testing.B, brokers []string) *harness.Cluster {
	return harness.ClusterAt(b, brokers, testbed.Prefix(b)).WithTopics(cluster.DefaultPartitions)
}
