// Package service puts the roles of one promostream process together. Begin with
// [Open], which lists the steps in order; each has a file here.
package service

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"golang.org/x/sync/errgroup"

	"promostream/internal/formats"
	"promostream/internal/server/api"
	"promostream/internal/server/caller"
	"promostream/processor"
	"promostream/processor/cluster"
	"promostream/processor/control"
	"promostream/processor/replica"
	"promostream/ruleset"
	"promostream/sinks/clickhouse"
)

// Role is a job that a process can take on.
type Role string

// The roles.
const (
	Quote  Role = "quote"
	Ledger Role = "ledger"
	Sink   Role = "sink"
	Alert  Role = "alert"
	API    Role = "api"
)

// Roles returns every role.
func Roles() []Role { return []Role{Quote, Ledger, Sink, Alert, API} }

// UsableRoles leaves out those that have nothing to do without ClickHouse, if there is none.
func UsableRoles(hasClickHouse bool) []Role {
	return slices.DeleteFunc(Roles(), func(role Role) bool { return !hasClickHouse && (role == Sink || role == Alert) })
}

// Config is what a process is told.
type Config struct {
	Roles      []Role
	Cluster    *cluster.Cluster
	ClickHouse *clickhouse.DB // nil if there is none
	Listener   net.Listener
	Logger     *slog.Logger
	Alerts     AlertConfig
	API        api.Settings
	Reader     formats.Reader
	Writer     *formats.Writer // nil if every output is JSON

	FirstRules *ruleset.Ruleset // deployed if nothing is
	Partitions int32            // of the topics that it creates
	StateDir   string           // empty for one in the user's cache

	TraceSample int64

	HoldTime, Retention, SessionTimeout time.Duration
}

// Service is a process's roles, ready to run.
type Service struct {
	Config
	Rules *control.Log

	registry  *prometheus.Registry
	mux       *http.ServeMux
	replica   *replica.Replica     // nil if no role reads the ledger's state
	processor *processor.Processor // likewise
	caller    *caller.Caller       // nil without the api role
	tasks     []func(context.Context) error
}

// Open connects to Kafka, makes what is missing there and sets the roles up.
// Call [Service.Run] next, which also releases all this.
func Open(ctx context.Context, config Config) (*Service, error) {
	s := &Service{Config: config, registry: prometheus.NewRegistry(), mux: http.NewServeMux()}
	s.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	for _, step := range []func(context.Context) error{
		s.openKafka,
		s.openProcessor,
		s.openSink,
		s.openAlerts,
		s.openAPI,
		s.openHTTP,
	} {
		if err := step(ctx); err != nil {
			return nil, errors.Join(err, s.close())
		}
	}
	return s, nil
}

// Run works until ctx ends or a role fails for good.
func (s *Service) Run(ctx context.Context) error {
	s.Logger.Info("started", "roles", s.Roles, "listen", s.Listener.Addr().String())
	group, ctx := errgroup.WithContext(ctx)
	for _, task := range s.tasks {
		group.Go(func() error { return task(ctx) })
	}
	err := errors.Join(group.Wait(), s.close())
	s.Logger.Info("stopped")
	return err
}

func (s *Service) has(role Role) bool { return slices.Contains(s.Roles, role) }

func (s *Service) close() error {
	if s.Rules != nil {
		s.Rules.Close()
	}
	if s.caller != nil {
		s.caller.Close()
	}
	if s.replica != nil {
		return s.replica.Close()
	}
	return nil
}
