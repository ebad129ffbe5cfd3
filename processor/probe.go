package processor

import (
	"context"
	"errors"
	"maps"
	"net"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"promostream/internal/base/backoff"
	"promostream/processor/cluster"
)

// countMembers returns -1 if the group's coordinator does not answer.
func (p *Processor) countMembers(ctx context.Context, role string) int {
	members, err := p.members(ctx, role)
	if err != nil {
		return -1
	}
	return len(members)
}

type groupMember = kmsg.DescribeGroupsResponseGroupMember

// members asks every broker, and takes the answer of the one that coordinates the group. The client
// would ask the one that did so last, and never learn of a new one while the old is silent.
func (p *Processor) members(ctx context.Context, role string) (_ []groupMember, err error) {
	type reply struct {
		response *kmsg.DescribeGroupsResponse
		err      error
	}
	brokers := p.probe.DiscoveredBrokers()
	replies := make(chan reply, len(brokers))
	for _, broker := range brokers {
		go func() {
			ctx, cancel := context.WithTimeout(ctx, probeTimeout)
			defer cancel()
			request := kmsg.NewPtrDescribeGroupsRequest()
			request.Groups = []string{p.Cluster.Group(role)}
			response, err := request.RequestWith(ctx, broker)
			replies <- reply{response, err}
		}()
	}
	err = errors.New("no broker has described the group")
	for range brokers {
		r := <-replies
		if r.err == nil && len(r.response.Groups) == 1 {
			if r.err = kerr.ErrorForCode(r.response.Groups[0].ErrorCode); r.err == nil {
				return r.response.Groups[0].Members, nil
			}
		}
		err = errors.Join(err, r.err)
	}
	return nil, err
}

func (p *Processor) isCutOff() bool { return p.unreachableBroker() != "" }

func (p *Processor) unreachableBroker() string {
	if broker := p.unreachable.Load(); broker != nil {
		return *broker
	}
	return ""
}

// watchBrokers notices a broker that does not answer this instance, although
// the other brokers say that it is alive and leads some of our partitions. It
// hangs up on one that they have given up too.
func (p *Processor) watchBrokers(ctx context.Context) error {
	topics := p.names(slices.Concat(cluster.Inputs(), writtenTopics))
	known, err := kadm.NewClient(p.probe.Client).Metadata(ctx, topics...)
	if err != nil {
		return err
	}
	brokers, silentSince := known.Brokers.NodeIDs(), map[int32]time.Time{}
	for backoff.Sleep(ctx, probeInterval) {
		began := time.Now()
		answered, leaders, listed := p.askBrokers(ctx, brokers, topics)
		p.dialer.keepTo(listed, answered, began)
		maps.DeleteFunc(silentSince, func(id int32, _ time.Time) bool { return answered[id] || !leaders[id] })
		var unreachable *string
		for id := range leaders {
			if _, wasSilent := silentSince[id]; !wasSilent && !answered[id] {
				silentSince[id] = began
			}
			if !answered[id] && time.Since(silentSince[id]) >= p.stallTime-probeInterval {
				unreachable = new(strconv.Itoa(int(id)))
			}
			if !slices.Contains(brokers, id) {
				brokers = append(brokers, id)
			}
		}
		p.unreachable.Store(unreachable)
	}
	return nil
}

// askBrokers asks each broker which brokers lead the topics' partitions, and at which addresses it lists any.
func (p *Processor) askBrokers(ctx context.Context, brokers []int32, topics []string) (answered, leaders map[int32]bool, listed map[int32]string) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	responses := make([]*kmsg.MetadataResponse, len(brokers))
	var asking sync.WaitGroup
	for i, id := range brokers {
		asking.Go(func() {
			request := kmsg.NewPtrMetadataRequest()
			for _, topic := range topics {
				request.Topics = append(request.Topics, kmsg.MetadataRequestTopic{Topic: &topic})
			}
			responses[i], _ = request.RequestWith(ctx, p.probe.Broker(int(id))) // nil is the answer that matters
		})
	}
	asking.Wait()
	answered, leaders, listed = map[int32]bool{}, map[int32]bool{}, map[int32]string{}
	for i, response := range responses {
		if response == nil {
			continue
		}
		answered[brokers[i]] = true
		for _, broker := range response.Brokers {
			listed[broker.NodeID] = net.JoinHostPort(broker.Host, strconv.Itoa(int(broker.Port)))
		}
		for _, topic := range response.Topics {
			for _, partition := range topic.Partitions {
				leaders[partition.Leader] = true
			}
		}
	}
	delete(leaders, -1) // of a partition that has no leader
	return answered, leaders, listed
}
