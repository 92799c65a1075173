//go:build amd64 || arm64

package isa

import (
	"bytes"
	"compress/flate"
	"crypto/aes"
	"crypto/cipher"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"hash/maphash"
	"io"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// realCode runs seeded work through the compiler's output and the standard
// library's assembly, and returns a digest of the results. It never blocks.
func realCode() uint64 {
	digest := fnv.New64a()
	source := rand.NewChaCha8([32]byte{1})
	data := make([]byte, 5000)
	_, _ = source.Read(data)
	for _, part := range []func(io.Writer, *rand.Rand, []byte){blocks, tables, numbers, hashes, texts, atomics} {
		part(digest, rand.New(source), data)
	}
	return digest.Sum64()
}

func blocks(out io.Writer, r *rand.Rand, data []byte) {
	for _, size := range []int{1, 2, 3, 4, 7, 8, 15, 16, 17, 31, 33, 64, 100, 200, 300, 1000, 2100, 4200} {
		from := data[r.IntN(64):][:size]
		to := bytes.Clone(from)
		needle := from[size/2:][:min(size-size/2, 1+r.IntN(40))]
		fmt.Fprint(out, bytes.Equal(to, from), bytes.Compare(to, data), bytes.IndexByte(from, to[size-1]),
			bytes.Count(from, to[:1]), bytes.Index(from, needle))
		copy(to[1:], to)
		copy(to, to[size/3:])
		fmt.Fprint(out, crc32.ChecksumIEEE(to))
		clear(to[1:])
		fmt.Fprint(out, crc32.Checksum(to, crc32.MakeTable(crc32.Castagnoli)))
		seed := maphash.MakeSeed()
		fmt.Fprint(out, maphash.Bytes(seed, from) == maphash.String(seed, string(from)))
	}
}

func tables(out io.Writer, r *rand.Rand, data []byte) {
	byNumber, byName := map[int32]float32{}, map[string]int{}
	for i := range 200 {
		byNumber[r.Int32N(150)] += r.Float32()
		byName[string(data[i:i+i%40])]++
		delete(byNumber, r.Int32N(150))
	}
	fmt.Fprint(out, byNumber, slices.Sorted(maps.Keys(byName)))
}

func numbers(out io.Writer, r *rand.Rand, data []byte) {
	x, y := new(big.Int).SetBytes(data[:300]), new(big.Int).SetBytes(data[300:400])
	product := new(big.Int).Mul(x, x)
	fmt.Fprint(out, product.Div(product.Lsh(product, 67), y).Rsh(product, 3).Sub(product, y))
	for range 10 {
		f, n := r.NormFloat64()*100, r.Int64()
		fmt.Fprint(out, math.Exp(f/50), math.Log(f), math.Sqrt(f), math.Floor(f), math.Sin(f), math.FMA(f, f, 1), math.Hypot(f, 2),
			min(f, 0), float32(f)/3, int32(f), float64(uint64(n)), n%int64(r.Int32()|1), int16(n)>>r.IntN(20))
	}
}

func hashes(out io.Writer, _ *rand.Rand, data []byte) {
	fmt.Fprint(out, md5.Sum(data[:200]), sha1.Sum(data[:300]), sha256.Sum256(data[:200]), sha512.Sum512(data[:200]))
	block, _ := aes.NewCipher(data[:32])
	sealer, _ := cipher.NewGCM(block)
	sealed := sealer.Seal(nil, data[:12], data[:300], nil)
	block.Decrypt(sealed, sealed)
	fmt.Fprintf(out, "%x", sealed)
}

func texts(out io.Writer, _ *rand.Rand, data []byte) {
	encoded, _ := json.Marshal(map[string][]float64{"süß": {1.5, -2e30}, "b": nil})
	var decoded map[string][]float32
	fmt.Fprint(out, json.Unmarshal(encoded, &decoded), decoded)
	fmt.Fprint(out, regexp.MustCompile(`(\d+)\.(\d)|s.ß`).FindAllString(strings.ToLower(string(encoded)), -1))
	writer, _ := flate.NewWriter(out, flate.HuffmanOnly)
	_, _ = writer.Write(data[:200])
	_ = writer.Close()
}

func atomics(out io.Writer, r *rand.Rand, _ []byte) {
	var (
		lock   sync.RWMutex
		wide   atomic.Uint64
		narrow atomic.Int32
		shared sync.Map
	)
	queue := make(chan int, 1)
	for i := range 5 {
		lock.Lock()
		queue <- i
		shared.Store(<-queue, i)
		lock.Unlock()
		fmt.Fprint(out, wide.Add(r.Uint64()), wide.Or(5), wide.Swap(3), wide.CompareAndSwap(uint64(i), 9),
			narrow.Add(-7), narrow.And(r.Int32()), narrow.CompareAndSwap(0, 1), narrow.Load())
	}
}
