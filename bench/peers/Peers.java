import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import org.jctools.maps.NonBlockingHashMapLong;

/**
 * The Java originals, measured as measure/operations.js measures ours: the same keys, batches and checks.
 * Arguments: the contender, the kind of key (number or short) and the size.
 */
public class Peers {
  static final int BATCH = 10_000;
  static final int SAMPLES = 5;
  /** More than in JavaScript, because the JVM takes longer to reach its last tier. */
  static final int WARM_UP_SAMPLES = 15;
  static final long TIMED_NS = 25_000_000;

  interface Subject {
    long getAll(int[] numbers, String[] strings);

    void putAll(int[] numbers, String[] strings, int[] values);
  }

  static class LongKeys implements Subject {
    final NonBlockingHashMapLong<Integer> map = new NonBlockingHashMapLong<>();

    public long getAll(int[] keys, String[] unused) {
      long sum = 0;
      for (int key : keys) sum += map.get((long) key);
      return sum;
    }

    public void putAll(int[] keys, String[] unused, int[] values) {
      for (int i = 0; i < keys.length; i++) map.put((long) keys[i], Integer.valueOf(values[i]));
    }
  }

  static class ObjectKeys implements Subject {
    final ConcurrentHashMap<Object, Integer> map = new ConcurrentHashMap<>();

    public long getAll(int[] numbers, String[] strings) {
      long sum = 0;
      for (int i = 0; i < numbers.length; i++) sum += map.get(strings == null ? (Object) numbers[i] : strings[i]);
      return sum;
    }

    public void putAll(int[] numbers, String[] strings, int[] values) {
      for (int i = 0; i < numbers.length; i++) map.put(strings == null ? (Object) numbers[i] : strings[i], values[i]);
    }
  }

  static int scramble(int i) {
    int x = (i ^ (i >>> 16)) * 0x45d9f3b;
    x = (x ^ (x >>> 16)) * 0x45d9f3b;
    return x ^ (x >>> 16);
  }

  static int[] numberKeys(int[] entries) {
    return java.util.Arrays.stream(entries).map(i -> ((i + 1) * 0x2545f491) & 0x3fffffff).toArray();
  }

  static String[] stringKeys(int[] entries) {
    String[] keys = new String[entries.length];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = "session:" + Long.toHexString(Integer.toUnsignedLong(scramble(entries[i])) | 1L << 32).substring(1);
    }
    return keys;
  }

  public static void main(String[] args) {
    Subject subject = args[0].equals("JCTools") ? new LongKeys() : new ObjectKeys();
    boolean text = args[1].equals("short");
    int size = Integer.parseInt(args[2]);
    int[] stored = java.util.stream.IntStream.range(0, size).toArray();
    subject.putAll(numberKeys(stored), text ? stringKeys(stored) : null, stored);
    SplittableRandom random = new SplittableRandom(1);

    List<String> fields = new ArrayList<>();
    for (String op : List.of("get", "set")) {
      List<Double> samples = new ArrayList<>();
      for (int n = 0; n < WARM_UP_SAMPLES + SAMPLES; n++) {
        long timed = 0;
        long count = 0;
        for (; timed < TIMED_NS; count += BATCH) {
          int[] entries = random.ints(BATCH, 0, size).toArray();
          int[] numbers = numberKeys(entries);
          String[] strings = text ? stringKeys(entries) : null;
          int[] values = new int[BATCH];
          if (op.equals("set")) for (int i = 0; i < BATCH; i++) values[i] = ++stored[entries[i]];

          long start = System.nanoTime();
          long sum = 0;
          if (op.equals("set")) subject.putAll(numbers, strings, values);
          else sum = subject.getAll(numbers, strings);
          timed += System.nanoTime() - start;

          if (op.equals("set")) sum = subject.getAll(numbers, strings);
          for (int entry : entries) sum -= stored[entry];
          if (sum != 0) throw new IllegalStateException("Wrong result of " + op);
        }
        if (n >= WARM_UP_SAMPLES) samples.add((double) timed / count);
      }
      fields.add("\"" + op + "\":" + samples);
    }
    System.out.println("{" + String.join(",", fields) + "}");
  }
}
