package processor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"promostream/internal/base/backoff"
	"promostream/processor/cluster"
)

// Brokers allow no session under six seconds, which is long for a checkout to
// wait. So the standbys watch the leader, and remove a dead one sooner.
//
// The leader holds a lease by committing its position to its group again and
// again, with "instance member-id count" as the offset's metadata. The position
// also makes the ledger's lag show in the usual tools.

// leaseChecks is how often in a row a standby must find the lease unchanged, which takes a third of a session.
const leaseChecks = 8

func (p *Processor) leaseCheckInterval() time.Duration { return p.SessionTimeout / 3 / leaseChecks }

func (p *Processor) renewLease(ctx context.Context, member *cluster.Client) {
	for count := 0; backoff.Sleep(ctx, 3*p.leaseCheckInterval()/2); count++ {
		if position := p.progress.position.Load(); position != noPosition {
			memberID, _ := member.GroupMetadata()
			_ = p.commitOffset(ctx, member, cluster.LedgerCommands, position, fmt.Sprint(p.instance, " ", memberID, " ", count)) // the next renewal tries again
		}
	}
}

func (p *Processor) commitOffset(ctx context.Context, member *cluster.Client, topic cluster.Topic, offset int64, metadata string) error {
	ctx, cancel := context.WithTimeout(ctx, p.SessionTimeout)
	defer cancel()
	ctx = kgo.PreCommitFnContext(ctx, func(request *kmsg.OffsetCommitRequest) error {
		request.Topics[0].Partitions[0].Metadata = &metadata
		return nil
	})
	var err error
	offsets := map[string]map[int32]kgo.EpochOffset{p.Cluster.Name(topic): {0: {Epoch: -1, Offset: offset}}}
	member.CommitOffsetsSync(ctx, offsets, func(_ *kgo.Client, _ *kmsg.OffsetCommitRequest, response *kmsg.OffsetCommitResponse, failure error) {
		err = failure
		if err == nil && len(response.Topics) > 0 {
			err = kerr.ErrorForCode(response.Topics[0].Partitions[0].ErrorCode)
		}
	})
	return err
}

// watchLease counts checks and not time, so that a standby that was itself paused blames nobody.
func (p *Processor) watchLease(ctx context.Context, member *cluster.Client) {
	var last string
	for unchanged := 0; backoff.Sleep(ctx, p.leaseCheckInterval()); {
		lease := p.readLease(ctx)
		if lease == "" || lease != last {
			last, unchanged = lease, 0
			continue
		}
		unchanged++
		if unchanged != leaseChecks {
			continue
		}
		// A coordinator that can store nothing would make a sound leader look dead.
		if p.commitOffset(ctx, member, cluster.LedgerCounters, noPosition, "") != nil || p.readLease(ctx) != lease {
			unchanged = 0
			continue
		}
		if err := p.removeLeader(ctx, lease); err != nil && ctx.Err() == nil {
			p.Logger.Warn("cannot remove the silent leader; its session will time out", "error", err)
		}
	}
}

// readLease returns "" if there is none, as under a leader of an older release, or if it cannot be read.
func (p *Processor) readLease(ctx context.Context) string {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	offsets, err := kadm.NewClient(p.probe.Client).FetchOffsets(ctx, p.Cluster.Group(ledgerLoop))
	offset, _ := offsets.Lookup(p.Cluster.Name(cluster.LedgerCommands), 0)
	if err != nil || len(strings.Fields(offset.Metadata)) != 3 {
		return ""
	}
	return offset.Metadata
}

// removeLeader also removes that instance's quoter, whose partitions and open transaction would hold orders back.
func (p *Processor) removeLeader(ctx context.Context, lease string) error {
	fields := strings.Fields(lease)
	instance, memberID := fields[0], fields[1]
	members, err := p.members(ctx, ledgerLoop)
	if !slices.ContainsFunc(members, func(m groupMember) bool { return m.MemberID == memberID && isAssigned(m) }) {
		return err
	}
	p.Logger.Warn("the active ledger has gone silent, so it is removed from its groups", "instance", instance)
	err = p.removeMember(ctx, ledgerLoop, memberID)
	quoters, _ := p.members(ctx, quoteLoop) // there may be no such group
	for _, quoter := range quoters {
		if quoter.ClientID == p.quoterPrefix()+instance {
			err = errors.Join(err, p.removeMember(ctx, quoteLoop, quoter.MemberID))
		}
	}
	return err
}

func isAssigned(member groupMember) bool {
	var assignment kmsg.ConsumerMemberAssignment
	return assignment.ReadFrom(member.MemberAssignment) == nil &&
		slices.ContainsFunc(assignment.Topics, func(t kmsg.ConsumerMemberAssignmentTopic) bool { return len(t.Partitions) > 0 })
}

func (p *Processor) removeMember(ctx context.Context, role, memberID string) error {
	request := kmsg.NewPtrLeaveGroupRequest()
	request.Group, request.MemberID = p.Cluster.Group(role), memberID
	request.Members = []kmsg.LeaveGroupRequestMember{{MemberID: memberID, Reason: new("its lease stopped")}}
	response, err := request.RequestWith(ctx, p.probe)
	if err != nil {
		return err
	}
	return kerr.ErrorForCode(response.ErrorCode)
}
