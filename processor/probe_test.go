package processor

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"promostream/internal/test/harness"
	"promostream/processor/cluster"
)

// Apache Kafka cannot be told to move a coordinator, so this uses the embedded broker.
func TestAGroupIsFoundThoughItsFormerCoordinatorIsSilent(t *testing.T) {
	brokers, err := kfake.NewCluster(kfake.NumBrokers(3))
	require.NoError(t, err)
	t.Cleanup(brokers.Close)
	kafka := harness.ClusterAt(t, brokers.ListenAddrs(), "").WithTopics(1, cluster.LedgerCommands)
	group := kafka.Group(ledgerLoop)
	kafka.Client(kgo.ConsumerGroup(group), kgo.ConsumeTopics(kafka.Name(cluster.LedgerCommands)))
	p := &Processor{Config: Config{Cluster: kafka.Cluster}, probe: kafka.Client()}
	require.NoError(t, p.probe.Ping(t.Context()))
	p.probe.ForceMetadataRefresh()
	harness.Await(t, "the member", func() bool { return p.countMembers(t.Context(), ledgerLoop) == 1 })

	former := brokers.CoordinatorFor(group)
	for brokers.CoordinatorFor(group) == former {
		brokers.RehashCoordinators()
	}
	brokers.Control(func(kmsg.Request) (kmsg.Response, error, bool) {
		brokers.KeepControl()
		return nil, nil, brokers.CurrentNode() == former
	})
	assert.Equal(t, 1, p.countMembers(t.Context(), ledgerLoop))
}
