namespace Siit.Linux;

/// <summary>The error numbers that callers tell apart. They are the same on x64 and arm64.</summary>
public static class Errno
{
    public const int NotPermitted = 1;
    public const int NoEntry = 2;
    public const int NoSuchProcess = 3;
    public const int Interrupted = 4;
    public const int InputOutput = 5;
    public const int NoSuchDeviceOrAddress = 6;
    public const int TryAgain = 11;
    public const int AccessDenied = 13;
    public const int Busy = 16;
    public const int Exists = 17;
    public const int NoSuchDevice = 19;
    public const int Invalid = 22;
    public const int ReadOnlyFileSystem = 30;
    public const int NoSuchCall = 38;
    public const int BadMessage = 74;
    public const int BadDescriptorState = 77;
    public const int MessageTooLong = 90;
    public const int NotSupported = 95;
    public const int AddressNotAvailable = 99;
    public const int NetworkDown = 100;
    public const int NetworkUnreachable = 101;
    public const int NoBufferSpace = 105;
    public const int ConnectionRefused = 111;
    public const int HostUnreachable = 113;
}
