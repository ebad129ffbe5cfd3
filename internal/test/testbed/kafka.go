package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"golang.org/x/sync/errgroup"

	"promostream/internal/dev/localstack/process"
)

// Kafka returns the brokers of the shared Apache Kafka. Use [Prefix] for topic, group and transaction names.
func Kafka(t testing.TB) []string {
	t.Helper()
	brokers, err := sharedKafka()
	need(t, err)
	return strings.Split(brokers, ",")
}

var sharedKafka = sync.OnceValues(func() (string, error) {
	if brokers := os.Getenv(EnvKafka); brokers != "" {
		return brokers, nil
	}
	server, err := RunKafka(context.Background(), KafkaOptions{})
	if err != nil {
		return "", err
	}
	return server.Brokers()[0], nil
})

// StartKafka gives the test an Apache Kafka of its own.
func StartKafka(t testing.TB, options KafkaOptions) *KafkaServer {
	t.Helper()
	server, err := RunKafka(t.Context(), options)
	need(t, err)
	t.Cleanup(server.Close)
	return server
}

// logBinding makes the broker's warnings reach its log file.
const logBinding Artifact = "org.slf4j:slf4j-simple:1.7.36"

const (
	clusterID = "cHJvbW9zdHJlYW0tdGVzdA"

	kafkaStartPatience = 3 * time.Minute
	kafkaStopPatience  = 30 * time.Second
	probePatience      = 2 * time.Second
)

// KafkaServer is one node of Apache Kafka in KRaft mode on loopback. It ends with this process at the latest.
type KafkaServer struct {
	java      string
	classPath string
	jvmFlags  []string
	env       []string
	dir       string
	addresses map[string]string

	mu     sync.Mutex
	broker *process.Process
}

// RunKafka is [StartKafka] outside a test. The context bounds only the start.
func RunKafka(ctx context.Context, options KafkaOptions) (*KafkaServer, error) {
	k, err := newKafka(ctx, options)
	if err != nil {
		return nil, err
	}
	return k, k.start(ctx, options)
}

// StartKafkaCluster gives the test three brokers, whose ids are 1, 2 and 3. Each is a controller too.
// Each adjust is called once for each broker, in that order.
func StartKafkaCluster(t testing.TB, adjust ...func(*KafkaOptions)) []*KafkaServer {
	t.Helper()
	nodes, options := make([]*KafkaServer, 3), make([]KafkaOptions, 3)
	var voters []string
	for i := range nodes {
		options[i].Properties = map[string]string{
			"node.id": fmt.Sprint(i + 1), "offsets.topic.replication.factor": "3", "offsets.topic.num.partitions": "6",
			"transaction.state.log.replication.factor": "3", "transaction.state.log.min.isr": "2", "transaction.state.log.num.partitions": "6",
		}
		for _, change := range adjust {
			change(&options[i])
		}
		var err error
		nodes[i], err = newKafka(t.Context(), options[i])
		need(t, err)
		voters = append(voters, fmt.Sprint(i+1, "@", nodes[i].addresses[controllerListener]))
	}
	var starts errgroup.Group
	for i, node := range nodes {
		t.Cleanup(node.Close)
		options[i].Properties["controller.quorum.voters"] = strings.Join(voters, ",")
		starts.Go(func() error { return node.start(t.Context(), options[i]) })
	}
	need(t, starts.Wait())
	return nodes
}

func (k *KafkaServer) start(ctx context.Context, options KafkaOptions) error {
	if err := k.format(ctx, options); err != nil {
		return err
	}
	return k.Restart(ctx)
}

func newKafka(ctx context.Context, options KafkaOptions) (_ *KafkaServer, err error) {
	k := &KafkaServer{jvmFlags: options.JVMFlags, env: options.Env}
	if k.jvmFlags == nil {
		k.jvmFlags = QuickJVM
	}
	if k.java, err = findTool("java"); err != nil {
		return nil, err
	}
	if k.classPath, err = ResolveClassPath(ctx, cmp.Or(options.Release, KafkaBroker), logBinding); err != nil {
		return nil, err
	}
	if k.dir, err = TempDir(); err != nil {
		return nil, err
	}
	if k.addresses, err = options.addresses(); err != nil {
		return nil, err
	}
	return k, nil
}

// PID returns the broker's process id.
func (k *KafkaServer) PID() int { return k.current().PID() }

// DataDir returns the directory of the broker's logs, for a test to copy or damage.
func (k *KafkaServer) DataDir() string { return filepath.Join(k.dir, "data") }

// Brokers returns the address of the plain listener.
func (k *KafkaServer) Brokers() []string { return k.Listener(plainListener) }

// Listener returns the address of one of [KafkaOptions.Listeners], as a broker list.
func (k *KafkaServer) Listener(name string) []string { return []string{k.addresses[name]} }

// Stop shuts the broker down cleanly and waits for it.
func (k *KafkaServer) Stop() { k.current().Stop(syscall.SIGTERM, kafkaStopPatience) }

// Kill ends the broker as a crash would.
func (k *KafkaServer) Kill() { k.current().Kill() }

// Signal sends a signal to the broker's process.
func (k *KafkaServer) Signal(signal os.Signal) { k.current().Signal(signal) }

// Close kills the broker and deletes its data.
func (k *KafkaServer) Close() {
	if k.current() != nil {
		k.Kill()
	}
	_ = os.RemoveAll(k.dir) // Whatever stays goes when this process ends.
}

func (k *KafkaServer) current() *process.Process {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.broker
}

// Restart stops the broker if it runs, starts it on the same ports and data, and waits until it serves clients.
func (k *KafkaServer) Restart(ctx context.Context) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.broker != nil {
		k.broker.Stop(syscall.SIGTERM, kafkaStopPatience)
	}
	cmd := exec.Command(k.java, k.javaArgs(k.jvmFlags, "kafka.Kafka", k.propertiesFile())...)
	cmd.Env = append(os.Environ(), k.env...)
	broker, err := process.Start(cmd, filepath.Join(k.dir, "kafka.log"))
	if err != nil {
		return fmt.Errorf("start Kafka: %w", err)
	}
	k.broker = broker
	ctx, cancel := context.WithTimeout(ctx, kafkaStartPatience)
	defer cancel()
	if err := broker.AwaitReady(ctx, k.probe); err != nil {
		return fmt.Errorf("start Kafka: %w", err)
	}
	return nil
}

func (k *KafkaServer) format(ctx context.Context, options KafkaOptions) error {
	properties := options.serverProperties(k.DataDir(), k.addresses)
	if err := os.WriteFile(k.propertiesFile(), []byte(properties), 0o600); err != nil {
		return err
	}
	args := k.javaArgs(QuickJVM, "kafka.tools.StorageTool", "format", "--cluster-id", clusterID, "--config", k.propertiesFile())
	if output, err := exec.CommandContext(ctx, k.java, append(args, options.FormatArgs...)...).CombinedOutput(); err != nil {
		return fmt.Errorf("format Kafka's storage (it needs Java 17 or later): %w\n%s", err, output)
	}
	return nil
}

func (k *KafkaServer) propertiesFile() string { return filepath.Join(k.dir, "server.properties") }

func (k *KafkaServer) javaArgs(jvmFlags []string, mainAndArgs ...string) []string {
	return slices.Concat(jvmFlags, []string{"-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-cp", k.classPath}, mainAndArgs)
}

// probe succeeds once the broker lists itself, which is later than its port opens.
func (k *KafkaServer) probe(ctx context.Context) error {
	client, err := kgo.NewClient(kgo.SeedBrokers(k.Brokers()...), kgo.RequestRetries(0))
	if err != nil {
		return err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, probePatience)
	defer cancel()
	metadata, err := kmsg.NewPtrMetadataRequest().RequestWith(ctx, client)
	if err == nil && len(metadata.Brokers) == 0 {
		return errors.New("the broker has not registered")
	}
	return err
}

// KafkaOptions change a broker. The zero value has Kafka's defaults, apart from what
// a single node needs and no delay before a group's first rebalance.
type KafkaOptions struct {
	// Listeners maps the names of extra listeners to their security protocol, as in {"TLS": "SSL", "SCRAM": "SASL_PLAINTEXT"}.
	// Each gets a free loopback port; see [KafkaServer.Listener]. The plain listener stays.
	Listeners map[string]string
	// Advertised maps some of those names to the address that clients are told, such as a proxy's.
	Advertised map[string]string
	// Release replaces [KafkaBroker].
	Release Artifact
	// Env has more variables for the broker's process, written NAME=value.
	Env []string
	// Properties are added to server.properties, and win over those set here.
	Properties map[string]string
	// FormatArgs go to the storage tool, as in {"--add-scram", "SCRAM-SHA-256=[name=shop,password=secret]"}.
	FormatArgs []string
	// JVMFlags replace [QuickJVM]. Benchmarks should use [FastJVM].
	JVMFlags []string
}

// FakeClock returns the [KafkaOptions.Env] under which a broker's clock is off by what a file says, such as "+40m".
func FakeClock(t testing.TB, file string) []string {
	t.Helper()
	library, err := exec.Command(Tool(t, "faketime"), "-m", "-f", "+0", "printenv", "LD_PRELOAD").Output()
	need(t, err)
	return []string{
		"LD_PRELOAD=" + strings.TrimSpace(string(library)), "FAKETIME_TIMESTAMP_FILE=" + file, "FAKETIME_CACHE_DURATION=1",
		"FAKETIME_DONT_FAKE_MONOTONIC=1", "FAKETIME_FORCE_MONOTONIC_FIX=0", "NO_FAKE_STAT=1",
	}
}

var (
	// QuickJVM starts soon and stays small, at the cost of peak throughput.
	QuickJVM = []string{"-Xms256m", "-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"}
	// LeanJVM takes the least CPU in a long run.
	LeanJVM = []string{"-Xms1g", "-Xmx1g", "-XX:+UseSerialGC", "-XX:-UsePerfData"}
	// FastJVM has the heap, collector and compiler of a production broker.
	FastJVM = []string{"-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "-XX:MaxGCPauseMillis=20", "-XX:InitiatingHeapOccupancyPercent=35"}
)

const (
	plainListener      = "PLAINTEXT"
	controllerListener = "CONTROLLER"
)

// protocols maps every listener's name to its security protocol.
func (o KafkaOptions) protocols() map[string]string {
	protocols := map[string]string{plainListener: "PLAINTEXT", controllerListener: "PLAINTEXT"}
	maps.Copy(protocols, o.Listeners)
	return protocols
}

// addresses gives every listener a free loopback port.
func (o KafkaOptions) addresses() (map[string]string, error) {
	addresses := map[string]string{}
	for name := range o.protocols() {
		port, err := process.Port(0)
		if err != nil {
			return nil, err
		}
		addresses[name] = process.Loopback(port)
	}
	return addresses, nil
}

func (o KafkaOptions) serverProperties(dataDir string, addresses map[string]string) string {
	var listeners, advertised, protocols []string
	for name, protocol := range o.protocols() {
		listeners = append(listeners, name+"://"+addresses[name])
		advertised = append(advertised, name+"://"+cmp.Or(o.Advertised[name], addresses[name]))
		protocols = append(protocols, name+":"+protocol)
	}
	properties := map[string]string{
		"process.roles":                  "broker,controller",
		"node.id":                        "1",
		"log.dirs":                       dataDir,
		"listeners":                      strings.Join(listeners, ","),
		"advertised.listeners":           strings.Join(advertised, ","),
		"listener.security.protocol.map": strings.Join(protocols, ","),
		"inter.broker.listener.name":     plainListener,
		"controller.listener.names":      controllerListener,
		"controller.quorum.voters":       "1@" + addresses[controllerListener],

		"offsets.topic.replication.factor":                 "1",
		"transaction.state.log.replication.factor":         "1",
		"transaction.state.log.min.isr":                    "1",
		"share.coordinator.state.topic.replication.factor": "1",
		"share.coordinator.state.topic.min.isr":            "1",
		"group.initial.rebalance.delay.ms":                 "0",
	}
	maps.Copy(properties, o.Properties)

	// A properties file has one line a value, so a PEM key needs its line breaks escaped.
	escape := strings.NewReplacer(`\`, `\\`, "\n", `\n`)
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(properties)) {
		fmt.Fprintf(&text, "%s=%s\n", key, escape.Replace(properties[key]))
	}
	return text.String()
}
