package localstack

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"text/template"
	"time"

	"promostream/internal/dev/localstack/process"
)

const (
	user     = "promostream" // as in clickhouse.xml
	database = "promostream"

	startPatience = 2 * time.Minute
	stopPatience  = 10 * time.Second
)

// ClickHouseOptions say where a ClickHouse keeps its data and listens.
type ClickHouseOptions struct {
	// Dir holds the data, the password and the log. It is created if missing.
	Dir string
	// NativePort and HTTPPort are on 127.0.0.1. Zero picks a free port.
	NativePort, HTTPPort int
	// Progress, if set, follows the download that the first start on a machine needs.
	Progress Progress
}

// ClickHouse is a ClickHouse server in a child process, which ends when this process does.
type ClickHouse struct {
	engine   engine
	settings settings

	mu     sync.Mutex
	server *process.Process
	lock   io.Closer
}

// StartClickHouse starts a server and returns when it answers queries. The context bounds only the start.
// The error is [ErrNoClickHouse] if there is none to run.
func StartClickHouse(ctx context.Context, options ClickHouseOptions) (*ClickHouse, error) {
	if options.Dir == "" {
		return nil, errors.New("start ClickHouse: no data directory given")
	}
	engine, err := findEngine(ctx, options.Progress)
	if err != nil {
		return nil, err
	}
	dir, dirErr := filepath.Abs(options.Dir)
	nativePort, nativeErr := process.Port(options.NativePort)
	httpPort, httpErr := process.Port(options.HTTPPort)
	if err := errors.Join(dirErr, nativeErr, httpErr); err != nil {
		return nil, fmt.Errorf("start ClickHouse: %w", err)
	}
	c := &ClickHouse{
		engine:   engine,
		settings: settings{Dir: dir, NativePort: nativePort, HTTPPort: httpPort, Embedded: engine.library != ""},
	}
	if err := c.Restart(ctx); err != nil {
		return nil, err
	}
	return c, nil
}

// DSN is the native-protocol address of the database "promostream". It holds the password.
func (c *ClickHouse) DSN() string { return c.dsn("clickhouse", c.settings.NativePort) }

// HTTPDSN is the same database over HTTP.
func (c *ClickHouse) HTTPDSN() string { return c.dsn("http", c.settings.HTTPPort) }

func (c *ClickHouse) dsn(scheme string, port int) string {
	address := url.URL{Scheme: scheme, User: url.UserPassword(user, c.settings.password), Host: process.Loopback(port), Path: database}
	return address.String()
}

// PasswordFile is the path of the file that holds the DSNs' password.
func (c *ClickHouse) PasswordFile() string { return filepath.Join(c.settings.Dir, passwordFile) }

// PID returns the process id of a server that is running.
func (c *ClickHouse) PID() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.server.PID()
}

// IsRunning reports false once the server has been stopped, or has died.
func (c *ClickHouse) IsRunning() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.server == nil {
		return false
	}
	select {
	case <-c.server.Done():
		return false
	default:
		return true
	}
}

// Stop shuts the server down and waits for it. It may be called more than once.
func (c *ClickHouse) Stop() {
	c.end(func(server *process.Process) { server.Stop(syscall.SIGTERM, stopPatience) })
}

// Kill ends the server as a crash would.
func (c *ClickHouse) Kill() { c.end((*process.Process).Kill) }

func (c *ClickHouse) end(how func(*process.Process)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.server != nil {
		how(c.server)
		_ = c.lock.Close()
		c.server = nil
	}
}

// Restart stops the server if it runs, and starts it on the same ports and data.
func (c *ClickHouse) Restart(ctx context.Context) error {
	c.Stop()
	c.mu.Lock()
	defer c.mu.Unlock()
	lock, err := process.TryLock(c.settings.Dir)
	if err != nil {
		return fmt.Errorf("start ClickHouse: %w", err)
	}
	server, err := c.launch(ctx)
	if err != nil {
		_ = lock.Close()
		return fmt.Errorf("start ClickHouse: %w", err)
	}
	c.server, c.lock = server, lock
	return nil
}

func (c *ClickHouse) launch(ctx context.Context) (server *process.Process, err error) {
	if c.settings.password == "" {
		if c.settings.password, err = loadPassword(c.settings.Dir); err != nil {
			return nil, err
		}
	}
	if err := c.settings.write(); err != nil {
		return nil, err
	}
	cmd := c.engine.command(c.settings)
	cmd.Dir = c.settings.Dir
	if server, err = startOnTerminal(cmd, filepath.Join(c.settings.Dir, "clickhouse.log")); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, startPatience)
	defer cancel()
	return server, server.AwaitReady(ctx, func(ctx context.Context) error {
		_, err := Query(ctx, c.HTTPDSN(), "CREATE DATABASE IF NOT EXISTS "+database)
		return err
	})
}

//go:embed clickhouse.xml
var configText string

var configTemplate = template.Must(template.New("clickhouse.xml").Parse(configText))

const passwordFile = "password"

// settings fill in clickhouse.xml.
type settings struct {
	Dir        string
	NativePort int
	HTTPPort   int
	Embedded   bool
	password   string
}

func (s settings) File() string    { return filepath.Join(s.Dir, "config.xml") }
func (s settings) DataDir() string { return filepath.Join(s.Dir, "data") }

func (s settings) PasswordHash() string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(s.password)))
}

func (s settings) write() error {
	var text bytes.Buffer
	if err := configTemplate.Execute(&text, s); err != nil {
		return err
	}
	return os.WriteFile(s.File(), text.Bytes(), 0o600)
}

// loadPassword returns the password kept in dir, making one the first time.
func loadPassword(dir string) (string, error) {
	path := filepath.Join(dir, passwordFile)
	kept, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	if password := strings.TrimSpace(string(kept)); password != "" {
		return password, nil
	}
	password := rand.Text()
	return password, os.WriteFile(path, []byte(password+"\n"), 0o600)
}

// Query runs one statement on the server of an HTTP DSN and returns its tab-separated result.
// It does not select the DSN's database, which may not exist yet.
func Query(ctx context.Context, httpDSN, statement string) (string, error) {
	address, err := url.Parse(httpDSN)
	if err != nil {
		return "", fmt.Errorf("read the ClickHouse address: %w", errors.Unwrap(err)) // The outer error quotes the password.
	}
	address.Path = "/"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), strings.NewReader(statement))
	if err != nil {
		return "", err
	}
	request.Close = true // An idle connection would delay the server's shutdown.
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	text := strings.TrimSpace(string(body))
	if response.StatusCode != http.StatusOK {
		return "", fmt.Errorf("ClickHouse answered %s: %s", response.Status, text)
	}
	return text, err
}
