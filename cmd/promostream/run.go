package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"promostream/internal/base/secret"
	"promostream/internal/base/usage"
	"promostream/internal/kafka"
	"promostream/internal/server/console"
	"promostream/internal/server/service"
	"promostream/processor"
	"promostream/processor/cluster"
	"promostream/processor/ledger"
	"promostream/sinks/alerts"
)

// runFlags are those of the service.
type runFlags struct {
	kafka      *kafkaFlags
	clickHouse *clickHouseFlags
	log        *logFlags
	alerts     *alertFlags
	formats    *formatFlags
	api        *apiFlags

	compression *choice

	roles         []string
	rules, listen string
	cpuProfile    string
	retentionDays int
	config        service.Config
}

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the service on your Kafka and ClickHouse",
		Long: "Run the service. It creates missing topics and tables, and serves /healthz, /readyz and /metrics.\n" +
			"Start several for more throughput and for failover: they share the work through Kafka.",
		Example: "  promostream run --brokers kafka:9092 --clickhouse clickhouse://promostream@clickhouse:9000/promostream --rules shop.yaml",
		Args:    cobra.NoArgs,
	}
	f := &runFlags{kafka: addKafkaFlags(cmd), clickHouse: addClickHouseFlags(cmd), log: addLogFlags(cmd), alerts: addAlertFlags(cmd)}
	f.api = addAPIFlags(cmd)
	f.formats = addFormatFlags(cmd)
	f.clickHouse.addSchemaFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&f.roles, "roles", nil, "some of quote, ledger, sink, alert and api (default all; sink and alert only with --clickhouse)")
	flags.StringVar(&f.rules, "rules", "", "ruleset `file` to deploy if nothing is deployed yet")
	flags.StringVar(&f.listen, "listen", "127.0.0.1:8080", "`address` for health, metrics, the API and the console")
	flags.StringVar(&f.config.StateDir, "state-dir", "", "`directory` for this instance's copy of the ledger (default in your cache directory)")
	flags.Int32Var(&f.config.Partitions, "partitions", cluster.DefaultPartitions, "partitions of each input and output topic that it creates")
	flags.DurationVar(&f.config.HoldTime, "hold-time", ledger.DefaultHoldTime, "how long a checkout keeps its price, uses and budget")
	flags.IntVar(&f.retentionDays, "retention-days", int(ledger.DefaultRetention/day), "how long an order can be repeated, cancelled or returned")
	flags.DurationVar(&f.config.SessionTimeout, "session-timeout", processor.DefaultSessionTimeout, "how long a silent instance keeps its work")
	flags.Int64Var(&f.config.TraceSample, "trace-sample", 1, "trace the quotes of only one shopper in `N`, unless they have a code or are in an experiment")
	f.compression = addChoice(cmd, "compression", "how to compress what it writes to Kafka", "snappy", "lz4", "zstd", "gzip", "none")
	flags.StringVar(&f.cpuProfile, "cpu-profile", "", "`file` to which a profile for go tool pprof is written, on stopping")
	cmd.RunE = f.run
	return cmd
}

const day = 24 * time.Hour

func (f *runFlags) run(cmd *cobra.Command, _ []string) (err error) {
	if err := f.configure(cmd); err != nil {
		return err
	}
	if f.clickHouse.dsn != "" {
		if f.config.ClickHouse, err = f.clickHouse.open(); err != nil {
			return err
		}
		defer f.config.ClickHouse.Close()
	}
	if f.config.Listener, err = net.Listen("tcp", f.listen); err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	defer f.config.Listener.Close()
	stopProfile, err := profileTo(f.cpuProfile)
	if err != nil {
		return err
	}
	defer stopProfile()
	defer runtime.KeepAlive(ballast())
	s, err := service.Open(cmd.Context(), f.config)
	if err != nil {
		return err
	}
	return s.Run(cmd.Context())
}

// ballast makes the heap look larger to the collector, which would else run many times a
// second, since pricing keeps little and allocates much. It is never touched, and takes no memory.
func ballast() []byte { return make([]byte, 16<<20) }

func (f *runFlags) configure(cmd *cobra.Command) (err error) {
	const maxRetentionDays, maxTraceSample = 36500, 10_000
	switch {
	case f.config.Partitions < 1 || f.config.HoldTime <= 0 || f.config.SessionTimeout < time.Second:
		return usage.Errorf("--partitions and --hold-time must be above 0, and --session-timeout at least 1s")
	case f.retentionDays < 1 || f.retentionDays > maxRetentionDays:
		return usage.Errorf("--retention-days must be from 1 to %d", maxRetentionDays)
	case f.config.TraceSample < 1 || f.config.TraceSample > maxTraceSample:
		return usage.Errorf("--trace-sample must be from 1 to %d", maxTraceSample)
	}
	f.config.Retention, f.config.Logger = time.Duration(f.retentionDays)*day, f.log.logger(cmd)
	if f.config.Roles, err = chooseRoles(f.roles, f.clickHouse.dsn != ""); err != nil {
		return err
	}
	if slices.Contains(f.config.Roles, service.API) {
		if f.config.API, err = f.api.read(f.listen); err != nil {
			return err
		}
		f.config.API.Mounts = append(f.config.API.Mounts, console.Mount())
	}
	if f.config.Reader, f.config.Writer, err = f.formats.open(f.kafka.topicFlags); err != nil {
		return err
	}
	if f.config.Cluster, err = f.kafka.connect(cmd); err != nil {
		return err
	}
	f.config.Cluster.Options = append(f.config.Cluster.Options, kafka.Compression(f.compression.value))
	if f.config.Alerts, err = f.alerts.read(); err != nil {
		return err
	}
	if f.rules != "" {
		f.config.FirstRules, err = loadRuleset(cmd, f.rules)
	}
	return err
}

func chooseRoles(names []string, hasClickHouse bool) (roles []service.Role, _ error) {
	usable := service.UsableRoles(hasClickHouse)
	if len(names) == 0 {
		return usable, nil
	}
	for _, name := range names {
		switch role := service.Role(name); {
		case !slices.Contains(service.Roles(), role):
			return nil, unknownValue("--roles", role, service.Roles())
		case !slices.Contains(usable, role):
			return nil, usage.Errorf("the %s role needs --clickhouse", role)
		default:
			roles = append(roles, role)
		}
	}
	return roles, nil
}

// alertFlags say what the alert role watches for, and whom it tells.
type alertFlags struct {
	settingsPath *string
	webhookFile  string
	config       service.AlertConfig
}

func addAlertFlags(cmd *cobra.Command) *alertFlags {
	f, flags := &alertFlags{settingsPath: addAlertSettingsFlag(cmd)}, cmd.Flags()
	flags.StringSliceVar(&f.config.Alertmanagers, "alertmanager", nil, "send alerts to Alertmanager at this `URL`; name every member of a cluster")
	flags.StringVar(&f.config.Webhook, "alert-webhook", "", "send alerts to this Slack-compatible `URL`; it is a secret, so prefer the environment or a file")
	flags.StringVar(&f.webhookFile, "alert-webhook-file", "", "`file` that holds the webhook's URL")
	flags.BoolVar(&f.config.AutoRollback, "auto-rollback", false, "roll back a canary that loses margin or starts stacking discounts")
	flags.BoolVar(&f.config.AutoPause, "auto-pause", false, "pause the promotion, campaign or code that a critical alert blames")
	return f
}

func (f *alertFlags) read() (service.AlertConfig, error) {
	settings, err := alerts.ReadSettings(*f.settingsPath)
	config := f.config
	config.Settings = &settings
	if err == nil && f.webhookFile != "" {
		config.Webhook, err = secret.Token("--alert-webhook-file", f.webhookFile)
	}
	return config, err
}

// profileTo records where the processor's time goes, until the returned function is called.
func profileTo(path string) (stop func(), _ error) {
	if path == "" {
		return func() {}, nil
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("--cpu-profile: %w", err)
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() {
		pprof.StopCPUProfile()
		file.Close()
	}, nil
}
