package testbed

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

// KafkaVersion is the release of Apache Kafka that the tests run on. 4.3 and
// 4.4.0 can lose a commit's markers when they are killed (KAFKA-20734).
const KafkaVersion = "4.2.2"

// An Artifact is a Maven artifact, as group:name:version.
type Artifact string

// The parts of Apache Kafka.
const (
	KafkaBroker  Artifact = "org.apache.kafka:kafka_2.13:" + KafkaVersion
	KafkaStreams Artifact = "org.apache.kafka:kafka-streams:" + KafkaVersion
	// KafkaTools has org.apache.kafka.tools.ConsoleProducer, among others.
	KafkaTools Artifact = "org.apache.kafka:kafka-tools:" + KafkaVersion
)

const copyDependencies = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"

// ClassPath returns the Java class path of the artifacts and all they depend on.
func ClassPath(t testing.TB, artifacts ...Artifact) string {
	t.Helper()
	classPath, err := ResolveClassPath(t.Context(), artifacts...)
	need(t, err)
	return classPath
}

// ResolveClassPath is [ClassPath] outside a test. Maven fetches the jars into the user's cache the first time.
func ResolveClassPath(ctx context.Context, artifacts ...Artifact) (string, error) {
	pom, err := pomOf(artifacts)
	if err != nil {
		return "", err
	}
	jars, err := cached(ctx, "java", fmt.Sprintf("%.8x", sha256.Sum256([]byte(pom))), func(dir string) error {
		project := fstest.MapFS{"pom.xml": {Data: []byte(pom)}, ".mvn/jvm.config": {Data: []byte("-XX:TieredStopAtLevel=1")}}
		if err := os.CopyFS(dir, project); err != nil {
			return err
		}
		return runIn(ctx, dir, "mvn", "--batch-mode", "--quiet", copyDependencies, "-DoutputDirectory=.", "-DincludeScope=runtime")
	})
	return filepath.Join(jars, "*"), err
}

func pomOf(artifacts []Artifact) (string, error) {
	var pom strings.Builder
	pom.WriteString("<project><modelVersion>4.0.0</modelVersion>" +
		"<groupId>promostream</groupId><artifactId>testbed</artifactId><version>1</version><dependencies>")
	for _, artifact := range artifacts {
		parts := strings.Split(string(artifact), ":")
		if len(parts) != 3 {
			return "", fmt.Errorf("artifact %q is not group:name:version", artifact)
		}
		fmt.Fprintf(&pom, "<dependency><groupId>%s</groupId><artifactId>%s</artifactId><version>%s</version></dependency>",
			parts[0], parts[1], parts[2])
	}
	return pom.String() + "</dependencies></project>", nil
}
