package clickhouse

import "strings"

// packedText is a trace's JSON in the form that ClickHouse stores in the least room. Most of a
// trace recurs in others, such as a product's line but for its quantity, and a dictionary column keeps
// each such phrase once. Filling the phrases' gaps with the values gives the text back, byte for byte.
type packedText struct {
	phrases, values []string
	whole           string // in their place, for text that holds a gap's mark itself
}

const gap = "\x01"

// wholeEvent is the SQL that gives the text back. The column whole_event stands for it, but in 25.8 no default and no mutation can name that.
const wholeEvent = `concat(event, arrayStringConcat(arrayMap((text, value) -> concat(text, value),
	splitByChar('\x01', arrayStringConcat(event_phrases)), arrayPushBack(event_values, ''))))`

func pack(text string) (packed packedText) {
	if strings.Contains(text, gap) {
		return packedText{whole: text}
	}
	const usualPhraseBytes = 64
	packed.values = make([]string, 0, len(text)/usualPhraseBytes)
	var rest strings.Builder
	rest.Grow(len(text))
	for {
		colon := strings.IndexByte(text, ':')
		if colon < 0 {
			break
		}
		rest.WriteString(text[:colon+1])
		key := strings.TrimSuffix(text[:colon], `"`)
		text = text[colon+1:]
		if varies(key[strings.LastIndexByte(key, '"')+1:]) {
			var value string
			value, text = cutValue(text, &rest)
			packed.values = append(packed.values, value)
		}
	}
	rest.WriteString(text)
	packed.phrases = splitAtObjects(rest.String())
	return packed
}

// varies names the members that differ from one trace to the next. It decides only how small the result is.
func varies(key string) bool {
	switch key {
	case "quantity", "amount", "would_save", "id", "value", "detail", "code", "shipping", "line_total", "from_balance", "mailbox_hash",
		"trace_id", "cart_id", "order_id", "customer_id", "email_hash", "revision", "occurred_at", "received_at", "held_at",
		"subtotal", "discount_total", "tax_total", "total", "quoted_total", "revenue", "costed_revenue", "cost", "allocation":
		return true
	}
	return false
}

// cutValue takes a string's contents or a number off the start of text, and leaves a gap for it.
func cutValue(text string, rest *strings.Builder) (value, after string) {
	var end int
	if strings.HasPrefix(text, `"`) {
		rest.WriteByte('"')
		text = text[1:]
		end = strings.IndexByte(text, '"')
	} else {
		end = strings.IndexAny(text, ",{}")
	}
	end = max(end, 0)
	rest.WriteString(gap)
	return text[:end], text[end:]
}

// splitAtObjects begins a phrase at each object, and where a list of objects ends.
func splitAtObjects(text string) (phrases []string) {
	phrases = make([]string, 0, strings.Count(text, "{")+4)
	for text != "" {
		end := strings.IndexByte(text[1:], '{') + 1
		if end == 0 {
			end = len(text)
		}
		object := text[:end]
		for listEnd := strings.Index(object, "}]"); listEnd >= 0; listEnd = strings.Index(object, "}]") {
			phrases, object = append(phrases, object[:listEnd+1]), object[listEnd+1:]
		}
		phrases, text = append(phrases, object), text[end:]
	}
	return phrases
}
