package faults

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/stretchr/testify/require"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/processor"
)

// fault breaks something, and returns what mends it. The survivors must answer every order before it is mended.
type fault struct {
	name       string
	weight     int  // how often a long run draws it
	isOfServer bool // which all shops share
	strike     func(s *sale, leader, bystander *harness.Instance) (heal func())
}

// upgrade is the first fault of every sale.
var upgrade = fault{name: "Rolling upgrade from the released binary", strike: func(s *sale, leader, _ *harness.Instance) func() {
	standbys := slices.DeleteFunc(slices.Clone(s.instances), func(i *harness.Instance) bool { return i == leader })
	for _, instance := range append(standbys, leader) {
		instance.Shutdown()
		instance.Binary = s.current
		instance.Restart()
		instance.AwaitReady()
	}
	return func() {}
}}

var faults = []fault{
	{name: "The active ledger killed", weight: 60, strike: func(_ *sale, leader, _ *harness.Instance) func() {
		leader.Kill()
		return leader.Restart
	}},
	{name: "The active ledger frozen", weight: 28, strike: func(_ *sale, leader, _ *harness.Instance) func() {
		return freeze(leader.Signal, processor.DefaultSessionTimeout+time.Second)
	}},
	{name: "The active ledger and the sink stopped", weight: 32, strike: func(s *sale, leader, _ *harness.Instance) func() {
		leader.Shutdown()
		s.sink.Kill()
		return func() { leader.Restart(); s.sink.Restart() }
	}},
	{name: "Two instances killed, and the active ledger's disk lost", weight: 20, strike: func(s *sale, leader, bystander *harness.Instance) func() {
		leader.Kill()
		bystander.Kill()
		require.NoError(s.t, os.RemoveAll(leader.StateDir))
		return func() { leader.Restart(); bystander.Restart() }
	}},
	{name: "A standby frozen", weight: 16, strike: func(_ *sale, _, bystander *harness.Instance) func() {
		return freeze(bystander.Signal, processor.DefaultSessionTimeout+time.Second)
	}},
	{name: "The active ledger cut from one broker, one way", weight: 16, strike: func(s *sale, leader, _ *harness.Instance) func() {
		link := s.routes[s.firstRoute+slices.Index(s.instances, leader)][s.IntN(len(s.brokers))]
		return link.cut(direction(s.IntN(2)))
	}},
	{name: "A broker killed", weight: 1, isOfServer: true, strike: func(s *sale, _, _ *harness.Instance) func() {
		broker := s.anyBroker()
		broker.Kill()
		return func() { s.restart(s.t, broker) }
	}},
	{name: "A broker killed, and the tails of its logs lost", weight: 1, isOfServer: true, strike: func(s *sale, _, _ *harness.Instance) func() {
		broker := s.anyBroker()
		broker.Kill()
		s.truncate(broker)
		return func() { s.restart(s.t, broker) }
	}},
	{name: "A broker frozen", weight: 1, isOfServer: true, strike: func(s *sale, _, _ *harness.Instance) func() {
		broker := s.anyBroker()
		thaw := freeze(broker.Signal, 10*time.Second)
		s.frozen.Store(broker.Brokers()[0], true)
		return func() { thaw(); s.frozen.Clear(); s.awaitReplicas(s.t) }
	}},
	{name: "The clock of the ledger's broker 40 minutes fast", weight: 1, isOfServer: true, strike: func(s *sale, _, _ *harness.Instance) func() {
		broker := s.brokerOfCommands()
		s.setClock(s.t, broker, "+40m")
		s.awaitFastClock()
		return func() {
			broker.Kill() // Kafka's own timers stand still when a clock goes back
			s.setClock(s.t, broker, "+0")
			s.restart(s.t, broker)
		}
	}},
	{name: "ClickHouse killed", weight: 1, isOfServer: true, strike: func(s *sale, _, _ *harness.Instance) func() {
		s.clickHouse.Kill()
		return func() { require.NoError(s.t, s.clickHouse.Restart(s.t.Context())) }
	}},
}

// freeze stops a process for long enough to lose its session, so that it wakes as a zombie.
func freeze(signal func(os.Signal), atLeast time.Duration) (thaw func()) {
	signal(syscall.SIGSTOP)
	outlasted := time.After(atLeast)
	return func() {
		<-outlasted
		signal(syscall.SIGCONT)
	}
}

func (s *sale) anyBroker() *testbed.KafkaServer { return s.brokers[s.IntN(len(s.brokers))] }

// truncate cuts this shop's logs at random bytes, as a power cut does to what was not yet on disk.
func (s *sale) truncate(broker *testbed.KafkaServer) {
	segments, err := filepath.Glob(filepath.Join(broker.DataDir(), s.kafka.Prefix+"*", "*.log"))
	require.NoError(s.t, err)
	require.NotEmpty(s.t, segments)
	for _, segment := range segments {
		file, err := os.Stat(segment)
		require.NoError(s.t, err)
		require.NoError(s.t, os.Truncate(segment, s.Int64N(file.Size()+1)))
	}
}

// planSales deals out each kind of fault once, and then draws by weight.
func planSales(seed uint64, count, shops int, kinds string) [][]fault {
	const faultsPerSale = 25
	drawn := slices.DeleteFunc(slices.Clone(faults), func(f fault) bool { return !strings.Contains(f.name, kinds) })
	var deck []fault
	for _, f := range drawn {
		deck = append(deck, slices.Repeat([]fault{f}, f.weight)...)
	}
	plans := make([][]fault, max(shops, count/faultsPerSale))
	random := rand.New(rand.NewPCG(seed, seed))
	for len(plans)+len(drawn) < count {
		drawn = append(drawn, deck[random.IntN(len(deck))])
	}
	for i := range plans {
		plans[i] = []fault{upgrade}
	}
	for i, f := range drawn {
		plans[i%len(plans)] = append(plans[i%len(plans)], f)
	}
	return plans
}
