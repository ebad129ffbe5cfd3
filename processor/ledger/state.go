package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A key is a prefix and then an id, which may hold any character.
const (
	// What quotes read. The first eight are records of counts, and have a period before the id.
	promotionPrefix = "promotion/"
	campaignPrefix  = "campaign/"
	customerPrefix  = "customer/"
	emailPrefix     = "email/"
	codeUsesPrefix  = "code-uses/"
	codeSpendPrefix = "code-spend/"
	mailboxPrefix   = "mailbox/" // what the aliases of an address did
	aliasPrefix     = "alias/"   // what of an address's own counts is in its mailbox's too
	holdPrefix      = "hold/"
	shopperPrefix   = "shopper/"
	codePrefix      = "code/"
	batchPrefix     = "batch/"
	heartbeatKey    = "pulse"

	// What only the ledger reads.
	orderPrefix  = "order/"
	refundPrefix = "refund/"
	cartPrefix   = "cart/"
	timerPrefix  = "timer/"
	readPrefix   = "read/"
	headKey      = "head"
)

// IsCounter reports whether quotes need the record with this key.
func IsCounter(key string) bool {
	return key != headKey && !strings.HasPrefix(key, orderPrefix) && !strings.HasPrefix(key, refundPrefix) &&
		!strings.HasPrefix(key, cartPrefix) && !strings.HasPrefix(key, timerPrefix) && !strings.HasPrefix(key, readPrefix)
}

// HotPrefixes returns how the few keys start that nearly every cart reads. A
// store does well to keep them in memory.
func HotPrefixes() []string { return []string{promotionPrefix, campaignPrefix} }

// Store holds the state that earlier commands left.
type Store interface {
	// Get returns a key's value, or nil. The ledger does not change the value.
	// A store that can fail remembers its failure, and its owner checks for
	// one before publishing anything.
	Get(key string) []byte
}

// Change sets a key's value, or deletes the key if Value is nil.
type Change struct {
	Key   string
	Value []byte
}

// state is a store with changes staged on top.
type state struct {
	store   Store
	changes []Change
	staged  map[string]int // index into changes
	err     error

	round   int      // counts the drains, after each of which the store changes
	isBegun bool     // a command was applied in this round, so the store has changed by now
	ahead   []Change // what was read ahead for the command being applied

	stepStart int           // len(changes) when the step began
	replaced  []overwritten // by the step, oldest first
}

type overwritten struct {
	at    int // in changes
	value []byte
}

func newState(store Store) *state { return &state{store: store, staged: map[string]int{}} }

func (s *state) Get(key string) []byte {
	if at, ok := s.staged[key]; ok {
		return s.changes[at].Value
	}
	return s.stored(key)
}

func (s *state) stored(key string) []byte {
	for _, record := range s.ahead {
		if record.Key == key {
			return record.Value
		}
	}
	return s.store.Get(key)
}

// readAhead is what the store held in one round. It spares a command's turn the wait for a disk.
type readAhead struct {
	of      *state
	round   int
	records []Change
}

// readAhead may run beside itself. It reads nothing until the round has begun, so it serves a backlog, where it matters.
func (s *state) readAhead(keys []string) (read readAhead) {
	if !s.isBegun {
		return read
	}
	read = readAhead{s, s.round, make([]Change, 0, len(keys))}
	for _, key := range keys {
		if _, isStaged := s.staged[key]; !isStaged {
			read.records = append(read.records, Change{key, s.store.Get(key)})
		}
	}
	return read
}

func (s *state) beginCommand(read readAhead) {
	s.isBegun = true
	if read.of == s && read.round == s.round {
		s.ahead = read.records
	}
}

func (s *state) endCommand() { s.ahead = nil }

func (s *state) set(key string, value []byte) {
	change, _ := s.stage(key)
	change.Value = value
}

// stage returns a key's change for the step to overwrite. A new one has no value yet.
func (s *state) stage(key string) (_ *Change, isNew bool) {
	at, ok := s.staged[key]
	if !ok {
		at, s.staged[key] = len(s.changes), len(s.changes)
		s.changes = append(s.changes, Change{Key: key})
	} else if at < s.stepStart {
		s.replaced = append(s.replaced, overwritten{at, s.changes[at].Value})
	}
	return &s.changes[at], !ok
}

// load reads a record, and reports whether there is one.
func (s *state) load(key string, into record) bool {
	value := s.Get(key)
	if value == nil {
		return false
	}
	err := unmarshal(value, into)
	s.fail(key, err)
	return err == nil
}

func (s *state) save(key string, from record) { s.set(key, marshal(from)) }

func (s *state) fail(key string, err error) {
	if err != nil {
		s.err = cmp.Or(s.err, fmt.Errorf("ledger record %q: %w", key, err))
	}
}

func (s *state) beginStep() { s.stepStart, s.replaced = len(s.changes), s.replaced[:0] }

func (s *state) largestInStep() (bytes int) {
	for _, added := range s.changes[s.stepStart:] {
		bytes = max(bytes, len(added.Key)+len(added.Value))
	}
	for _, old := range s.replaced {
		bytes = max(bytes, len(s.changes[old.at].Key)+len(s.changes[old.at].Value))
	}
	return bytes
}

func (s *state) undoStep() {
	for _, old := range slices.Backward(s.replaced) {
		s.changes[old.at].Value = old.value
	}
	for _, added := range s.changes[s.stepStart:] {
		delete(s.staged, added.Key)
	}
	s.changes = s.changes[:s.stepStart]
}

func (s *state) drain() ([]Change, error) {
	changes := s.changes
	s.changes, s.round, s.isBegun = nil, s.round+1, false
	clear(s.staged)
	s.beginStep()
	return changes, s.err
}

// heartbeat is the one record that the counters always have, as the orders have the head.
type heartbeat struct{ logID string }

func (h *heartbeat) fields(c *codec) { text(c, &h.logID) }

// Heartbeat names the log whose positions the ledger counts. Publish it with the
// first changes, and now and then, to show a quiet changelog's readers that
// they are up to date.
func Heartbeat(logID string) Change {
	return Change{Key: heartbeatKey, Value: marshal(&heartbeat{logID})}
}

// Pulse is the old name of [Heartbeat].
//
// Deprecated: use [Heartbeat].
func Pulse(logID string) Change { return Heartbeat(logID) }

// Origin returns the log that the last [Heartbeat] named, or "" for an empty store.
// It fails if the store has lost its counters or its orders.
func Origin(store Store) (logID string, _ error) {
	switch value, hasOrders := store.Get(heartbeatKey), store.Get(headKey) != nil; {
	case value == nil && hasOrders:
		return "", errors.New("there are orders but no counters")
	case value == nil:
		return "", nil
	case !hasOrders:
		return "", errors.New("there are counters but no orders")
	default:
		var last heartbeat
		err := unmarshal(value, &last)
		return last.logID, err
	}
}
