package testbed

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"promostream/internal/dev/localstack"
	"promostream/internal/dev/localstack/process"
)

// cached returns a directory in the user's cache, which fill fills the first time. It appears whole or not at all.
func cached(ctx context.Context, kind, name string, fill func(dir string) error) (string, error) {
	root, err := localstack.CacheDir(kind)
	if err != nil {
		return "", err
	}
	dir := filepath.Join(root, name)
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	// One lock for the whole kind: Maven's local repository does not bear concurrent writers.
	lock, err := process.Lock(ctx, root)
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	partial := dir + ".partial"
	defer os.RemoveAll(partial)
	if err := errors.Join(os.RemoveAll(partial), os.Mkdir(partial, 0o700)); err != nil {
		return "", err
	}
	if err := fill(partial); err != nil {
		return "", err
	}
	return dir, os.Rename(partial, dir)
}

// runIn runs a program in a directory, and puts its output in any error.
func runIn(ctx context.Context, dir, tool string, args ...string) error {
	program, err := findTool(tool)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, output)
	}
	return nil
}
