package clickhouse

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math/bits"
	"strings"

	"github.com/ClickHouse/ch-go/proto"
	ch "github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"promostream/schemas"
)

// table says how rows of type R fill a ClickHouse table.
type table[R any] struct {
	name    string
	columns []column[R]
}

type column[R any] struct {
	name   string
	values func(rows []R) any // a slice of the column's Go type
	native encoder[R]         // in place of values
}

func field[R, V any](name string, value func(R) V) column[R] {
	return column[R]{name: name, values: func(rows []R) any { return mapped(rows, value) }}
}

func mapped[T, V any](items []T, value func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

// block is rows in the form that the driver takes, which needs a fraction of their events' memory.
type block struct {
	rows    int
	columns []blockColumn
}

type blockColumn struct {
	values any
	native []byte // in place of values
}

// appendBlock encodes rows, if there are any.
func (t table[R]) appendBlock(blocks []block, rows []R) []block {
	if len(rows) == 0 {
		return blocks
	}
	var scratch []byte
	return append(blocks, block{len(rows), mapped(t.columns, func(c column[R]) blockColumn {
		if c.native == nil {
			return blockColumn{values: c.values(rows)}
		}
		scratch = c.native(scratch[:0], rows)
		return blockColumn{native: bytes.Clone(scratch)}
	})})
}

func rowsIn(blocks []block) (rows int) {
	for _, b := range blocks {
		rows += b.rows
	}
	return rows
}

// insert returns once ClickHouse has stored the rows.
func (t table[R]) insert(ctx context.Context, db *DB, rows []R) error {
	return t.insertBlocks(ctx, db, t.appendBlock(nil, rows))
}

// insertBlocks lets ClickHouse join the blocks into one part, and so leaves it less to merge. Over HTTP the driver takes only one.
func (t table[R]) insertBlocks(ctx context.Context, db *DB, blocks []block) error {
	if len(blocks) == 0 {
		return nil
	}
	ctx, err := db.inserting(ctx)
	if err != nil {
		return err
	}
	names := mapped(t.columns, func(c column[R]) string { return c.name })
	batch, err := db.conn.PrepareBatch(ctx, fmt.Sprintf("INSERT INTO %s (%s)", t.name, strings.Join(names, ", ")))
	if err != nil {
		return db.describe(err)
	}
	defer batch.Close()
	return db.describe(t.fill(batch, blocks))
}

func (t table[R]) fill(batch driver.Batch, blocks []block) (err error) {
	var native bytes.Reader // carries one column at a time to the driver
	reader := proto.NewReader(&native)
	for _, b := range blocks {
		for i, target := range batch.Columns() {
			if c := b.columns[i]; c.native == nil {
				_, err = target.Append(c.values)
			} else {
				native.Reset(c.native)
				err = target.Decode(reader, b.rows)
			}
			if err != nil {
				return fmt.Errorf("%s.%s: %w", t.name, target.Name(), err)
			}
		}
		if err := batch.Flush(); err != nil {
			return err
		}
	}
	return batch.Send()
}

// inserting overrides the server's settings that could acknowledge rows before they are safe, or refuse them for ever.
func (db *DB) inserting(ctx context.Context) (context.Context, error) {
	settings := ch.Settings{"async_insert": 0, "max_partitions_per_insert_block": 0}
	settings["optimize_on_insert"] = 0 // FINAL hides repeats anyway, and to look for them here doubles the cost
	if db.options.Cluster != "" {
		count, err := db.replicas(ctx)
		if err != nil {
			return nil, err
		}
		settings["insert_quorum"] = count.quorum()
	}
	return ch.Context(ctx, ch.WithSettings(settings)), nil
}

// listField is an Array column of one value from each element of a row's list.
func listField[R, E, V any](name string, list func(R) []E, encode encoder[V], value func(*E) V) column[R] {
	return nativeField(name, listsOf(encode, value), list)
}

// listsOf writes an Array column: where each list ends, then all their values.
func listsOf[E, V any](encode encoder[V], value func(*E) V) encoder[[]E] {
	return func(b []byte, lists [][]E) []byte {
		total := 0
		for _, elements := range lists {
			total += len(elements)
			b = binary.LittleEndian.AppendUint64(b, uint64(total))
		}
		values := make([]V, 0, total)
		for _, elements := range lists {
			for i := range elements {
				values = append(values, value(&elements[i]))
			}
		}
		return encode(b, values)
	}
}

func itself[T any](value *T) T { return *value }

func nativeField[R, V any](name string, encode encoder[V], value func(R) V) column[R] {
	return column[R]{name: name, native: func(b []byte, rows []R) []byte { return encode(b, mapped(rows, value)) }}
}

func moneyField[R any](name string, value func(R) schemas.Money) column[R] {
	return nativeField(name, appendMoney, value)
}

// labelField is a LowCardinality(String) column.
func labelField[R any](name string, value func(R) string) column[R] {
	return nativeField(name, appendLabels, value)
}

// labelsField is an Array(LowCardinality(String)) column.
func labelsField[R any](name string, list func(R) []string) column[R] {
	return listField(name, list, appendLabels, itself)
}

// The driver fills Decimal, LowCardinality and Array columns value by value,
// through reflection and big integers, but reads whole ones quickly. So those
// columns are handed to it in ClickHouse's Native format.

// encoder appends values as one column.
type encoder[V any] func(b []byte, values []V) []byte

// appendTexts writes a String column.
func appendTexts(b []byte, texts []string) []byte {
	for _, text := range texts {
		b = append(binary.AppendUvarint(b, uint64(len(text))), text...)
	}
	return b
}

// appendNumbers writes a column of a fixed width.
func appendNumbers[T int64 | uint16 | bool](b []byte, numbers []T) []byte {
	b, _ = binary.Append(b, binary.LittleEndian, numbers) // it refuses only types without a fixed width
	return b
}

// appendLabels writes a LowCardinality(String) column.
func appendLabels(b []byte, labels []string) []byte {
	column, buffer := new(proto.ColStr).LowCardinality(), proto.Buffer{Buf: b}
	column.Values = labels
	_ = column.Prepare() // it builds the dictionary, and has no error to return
	column.EncodeColumn(&buffer)
	return buffer.Buf
}

// moneyScale is the decimals of a money column, and the most that any currency has.
const moneyScale = 4

// appendMoney writes a Decimal(38, 4) column, whose values are 128-bit counts of ten-thousandths.
func appendMoney(b []byte, amounts []schemas.Money) []byte {
	factors := [moneyScale + 1]uint64{10_000, 1_000, 100, 10, 1}
	for _, amount := range amounts {
		for ; amount.Digits > moneyScale; amount.Digits-- {
			amount.Minor /= 10
		}
		factor := factors[amount.Digits]
		high, low := bits.Mul64(uint64(amount.Minor), factor)
		if amount.Minor < 0 {
			high -= factor // it was multiplied as Minor + 2^64
		}
		b = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(b, low), high)
	}
	return b
}
